// Everything that the user can do to the project.

import { keyOf } from "../service/questions.js";
import { answerTo, forgetFailures } from "./answers.js";
import { DEFAULTS } from "./defaults.js";
import { commit, navigate, project } from "./history.js";

/** The two jobs in the field start from each other's site. */
const SITE_CONTROLS = /^(crs|unit|outline(\.(?!presumed).*)?)$/;

/** @template T @param {Record<string, T>} controls */
const aboutSite = (controls) =>
  Object.fromEntries(Object.entries(controls).filter(([name]) => SITE_CONTROLS.test(name)));

/** @param {(work: Work) => Partial<Work>} change @returns {Project} */
function changed(change, job = project().job) {
  const own = job && project().work[job];
  return own ? { ...project(), work: { ...project().work, [job]: { ...own, ...change(own) } } } : project();
}

/** @param {JobName | null} job */
export function chooseJob(job) {
  const { work } = project();
  if (!job || work[job]) return navigate({ job, work });
  const sibling = job === "site" ? work.pilot : job === "pilot" ? work.site : undefined;
  const fields = { ...DEFAULTS[job], ...aboutSite(sibling?.fields ?? {}) };
  navigate({
    job,
    work: { ...work, [job]: { fields, files: aboutSite(sibling?.files ?? {}), step: 0, orders: [] } },
  });
}

export const startAfresh = () => commit({ job: null, work: {} });

/** @param {number} step */
export const goToStep = (step) => navigate(changed(() => ({ step })));

/** @param {Record<string, string>} values @param {string} [gesture] */
export const setFields = (values, gesture) =>
  commit(
    changed(({ fields }) => ({ fields: { ...fields, ...values } })),
    gesture,
  );

/** A new file starts without the choices that were made about the last, which are named `name.*`.
 * @param {string} name @param {File | undefined} file */
export async function setFile(name, file) {
  const { job } = project();
  const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
  const upload = file && { id, name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) };
  /** @param {Work} work */
  const change = ({ fields, files }) => ({
    fields: Object.fromEntries(Object.entries(fields).filter(([field]) => !field.startsWith(`${name}.`))),
    files: { ...files, [name]: upload },
  });
  commit(changed(change, job));
}

/** @param {Order} order */
const gavePlan = (order) => Boolean(answerTo(order.question).value);

/** @param {Omit<Order, "settings" | "moved">} wish */
export function placeOrder(wish) {
  forgetFailures();
  /** @param {Work} work */
  const change = ({ fields, files, orders }) => {
    const kept = orders.filter((old) => gavePlan(old) && keyOf(old.question) !== keyOf(wish.question));
    return { orders: [{ ...wish, settings: { fields, files }, moved: {} }, ...kept.slice(0, 1)] };
  };
  commit(changed(change));
}

export const cancelOrder = () => commit(changed(({ orders }) => ({ orders: orders.filter(gavePlan) })));

/** Whether a control belongs to the field kit or to the total, on which no plan depends.
 * @param {string} name */
export const comesAfterPlan = (name) =>
  /^(results|start|kit|unit|pilot\.(sampling|weight|area))\b/.test(name);

/** Notes what the user took to the field. It is no change of theirs, so it is no step to undo.
 * @param {Numbering} numbering */
export const rememberSheet = (numbering) =>
  navigate(changed(({ fields }) => ({ fields: { ...fields, "kit.taken": JSON.stringify(numbering) } })));

/** What came after the plan is kept.
 * @param {Order} order */
export function restoreSettings(order) {
  /** @param {Work} work */
  const change = ({ fields, files }) => {
    const later = Object.entries(fields).filter(([name]) => comesAfterPlan(name));
    return {
      fields: { ...order.settings.fields, ...Object.fromEntries(later) },
      files: { ...order.settings.files, results: files.results },
      orders: [order],
    };
  };
  commit(changed(change));
}

/** @param {Order} order @param {number} index @param {Point} point @param {string} [gesture] */
export function movePoint(order, index, point, gesture) {
  const moved = { ...order, moved: { ...order.moved, [index]: point } };
  commit(
    changed(({ orders }) => ({ orders: orders.map((own) => (own === order ? moved : own)) })),
    gesture,
  );
}
