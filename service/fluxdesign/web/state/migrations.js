// Projects that an earlier version of the page stored, in a file or in the browser, brought up to today's.

import { DEFAULTS } from "./defaults.js";

/** Version 1 guessed what version 2 asks. */
export const VERSION = 2;

/** Each file is marked, so that the guesses made about it stand until it is replaced: see `Reader.settle`.
 * @param {Settings} settings @param {JobName} job @returns {Settings} */
const fieldSettings = ({ fields, files }, job) => ({
  fields: {
    ...DEFAULTS[job],
    ...fields,
    ...Object.fromEntries(Object.keys(files).map((file) => [`${file}.presumed`, "yes"])),
  },
  files,
});

/** Version 1 held n at its guess.
 * @type {typeof fieldSettings} */
const laboratorySettings = ({ fields, files }, job) =>
  fieldSettings({ fields: fields.fitN ? fields : { held: fields.n, ...fields }, files }, job);

/** From version 1, for the jobs whose settings have changed.
 * @type {Partial<Record<JobName, typeof fieldSettings>>} */
const UPGRADES = { site: fieldSettings, pilot: fieldSettings, laboratory: laboratorySettings };

/** @param {JobName} job @param {Work} work @returns {Work} */
function upgradedWork(job, work) {
  const upgrade = UPGRADES[job];
  if (!upgrade) return work;
  const orders = work.orders.map((order) => ({
    ...order,
    settings: upgrade(order.settings, job),
    inherited: true,
  }));
  return { ...work, ...upgrade(work, job), orders };
}

/** A pooled fit of version 1 lacks each survey's own model, so it is done again.
 * @param {Snapshot["answers"][number]} answer */
const isOutdated = ([key, value]) =>
  key.startsWith("fit ") && Boolean(/** @type {Api["FitResult"] | null} */ (value)?.groups);

/** @param {Snapshot} snapshot @returns {Snapshot} */
export function upgraded(snapshot) {
  const { version = 1, project, answers, jobs } = snapshot;
  if (version >= VERSION) return snapshot;
  const works = /** @type {[JobName, Work][]} */ (Object.entries(project.work));
  const work = Object.fromEntries(works.map(([job, own]) => [job, upgradedWork(job, own)]));
  return {
    version: VERSION,
    project: { ...project, work },
    answers: answers.filter((answer) => !isOutdated(answer)),
    jobs,
  };
}
