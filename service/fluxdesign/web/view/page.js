// The whole page, from the state: the header, the choice of job, and the chosen job's current step.

import { answerTo, recall, snapshotOf } from "../state/answers.js";
import { chooseJob, goToStep, startAfresh } from "../state/edits.js";
import { canRedo, canUndo, commit, project, redo, undo } from "../state/history.js";
import { upgraded } from "../state/migrations.js";
import { readProject, writeProject } from "../state/project-file.js";
import { redraw } from "../state/redraw.js";
import { Reader } from "../study/reader.js";
import { button, noteBox, onFile } from "./controls.js";
import { h } from "./dom.js";
import { download } from "./download.js";
import { JOBS } from "./jobs.js";
import { mishap, showingFailure } from "./mishap.js";

const SAVING = {
  saving: "Saving…",
  saved: "Saved in this browser",
  failed: "This browser cannot keep your work: use Save",
};
const JOB_NAMES = /** @type {JobName[]} */ (Object.keys(JOBS));

/** @type {keyof SAVING} */
let saving = "saved";

/** @param {keyof SAVING} state */
export function showSaving(state) {
  saving = state;
  redraw();
}

/** @param {File} file */
async function openProject(file) {
  const snapshot = upgraded(readProject(await file.text()));
  recall(snapshot);
  commit(snapshot.project);
}

const saveProject = () =>
  download(new Blob([writeProject(snapshotOf(project()))]), "project.fluxdesign.json");

function header() {
  const begun = Object.keys(project().work).length > 0;
  const opener = h("input", {
    type: "file",
    id: "open",
    onchange: onFile((file) => showingFailure(() => openProject(file))),
  });
  return h(
    "header",
    {},
    h("h1", {}, h("img", { src: "static/icon.svg", alt: "", width: 26, height: 26 }), "fluxdesign"),
    h("span", { id: "saving", "data-state": saving }, (begun || saving === "failed") && SAVING[saving]),
    h(
      "div",
      { class: "tools" },
      button("Undo", undo, { disabled: !canUndo() }),
      button("Redo", redo, { disabled: !canRedo() }),
      button("New", startAfresh, { disabled: !begun, title: "Clear the project. Undo brings it back." }),
      h("label", { class: "button" }, "Open", opener),
      button("Save", saveProject, { disabled: !begun }),
      h("a", { href: "docs" }, "API"),
    ),
  );
}

function welcome() {
  /** @param {JobName} name */
  const card = (name) => {
    const { title, has, gets } = JOBS[name];
    const onclick = () => chooseJob(name);
    return h(
      "button",
      { type: "button", class: "card", onclick },
      h("strong", {}, title),
      h("span", {}, has),
      h("span", { class: "gets" }, gets),
    );
  };
  return h(
    "main",
    { id: "welcome" },
    h("h2", {}, "Where to measure, and how many points it takes"),
    h("p", {}, "Start from what you have."),
    h("div", { class: "cards" }, JOB_NAMES.map(card)),
  );
}

/** @param {JobName} job @param {number} step */
function navigation(job, step) {
  const jobs = JOB_NAMES.map((name) =>
    button(JOBS[name].title, () => chooseJob(name), { "aria-current": name === job && "true" }),
  );
  const steps = JOBS[job].steps.map(({ title }, own) =>
    h(
      "li",
      {},
      button(title, () => goToStep(own), { "aria-current": own === step && "step" }),
    ),
  );
  return h(
    "div",
    { class: "bar" },
    h("nav", { id: "steps", "aria-label": "Steps" }, h("ol", {}, steps)),
    h("nav", { id: "jobs", "aria-label": "Start from" }, jobs),
  );
}

/** @param {number} step */
function advanceTo(step) {
  goToStep(step);
  scrollTo(0, 0);
  /** @type {HTMLElement | undefined} */ (document.querySelectorAll("#steps button")[step])?.focus();
}

/** @param {JobName} job @param {Reader} read @param {number} step */
function workspace(job, read, step) {
  const { steps } = JOBS[job];
  const { form, result } = steps[step].panels(read);
  const strays = read
    .obstaclesElsewhere()
    .map((note) =>
      noteBox(note.level === "question" ? { ...note, text: `On an earlier step: ${note.text}` } : note),
    );
  const next = steps[step + 1];
  const onward =
    next &&
    h(
      "div",
      { class: "onward" },
      button(`Next: ${next.title}`, () => advanceTo(step + 1)),
    );
  return h(
    "main",
    { id: "workspace", key: `${job} ${step}` },
    h("div", { id: "settings" }, form, onward),
    h("section", { id: "result", "aria-labelledby": "result-title" }, strays, result),
  );
}

/** Settings or answers from a damaged project file must not take the header, and with it Undo, off the page.
 * @param {() => VirtualNode} draw */
function guarded(draw) {
  try {
    return draw();
  } catch (error) {
    reportError(error);
    return noteBox({
      place: "",
      level: "error",
      text: "This step cannot be shown. Undo the last change, or start anew.",
    });
  }
}

export function page() {
  const { job, work } = project();
  // A search goes on whichever job or step is on the screen.
  const searches = Object.values(work).flatMap(({ orders }) =>
    orders.map(({ question }) => answerTo(question)),
  );
  const own = job && work[job];
  const read = own && new Reader(own);
  const step = job && own ? Math.min(Math.max(own.step, 0), JOBS[job].steps.length - 1) : 0;
  const body = job && read ? [navigation(job, step), guarded(() => workspace(job, read, step))] : welcome();
  const text = mishap();
  return {
    content: [
      header(),
      text && h("div", { id: "mishap" }, noteBox({ place: "", level: "error", text })),
      body,
    ],
    busy: Boolean(read?.awaited.size) || searches.some(({ value, failure }) => !value && !failure),
  };
}
