// The project as one JSON file, with the user's own files inside it.

import { DEFAULTS } from "./defaults.js";
import { VERSION } from "./migrations.js";

const FORMAT = "fluxdesign project";
const SEARCHES = ["optimize", "sample-size"];
/** Bytes for one call of fromCharCode, which takes only so many arguments. */
const CHUNK = 8192;

/** @param {Uint8Array} bytes */
function toBase64(bytes) {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHUNK)
    text += String.fromCharCode(...bytes.subarray(at, at + CHUNK));
  return btoa(text);
}

/** @param {Snapshot} snapshot */
export function writeProject({ project, answers }) {
  /** Each upload is stored once, though the orders' settings refer to it too.
   * @type {Record<string, string>} */
  const uploads = {};
  const slim = JSON.stringify(project, (_, value) => {
    if (!(value?.bytes instanceof Uint8Array)) return value;
    uploads[value.id] ??= toBase64(value.bytes);
    return { id: value.id, name: value.name };
  });
  const text = JSON.stringify({
    format: FORMAT,
    version: VERSION,
    project: JSON.parse(slim),
    answers,
    uploads,
  });
  // Pure ASCII, so that an editor or a mail program with another code page cannot garble a unit.
  return text.replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** @param {unknown} condition */
function insist(condition) {
  if (!condition) throw new TypeError();
}

/** @param {Settings} settings @param {Record<string, string>} uploads @returns {Settings} */
function readSettings({ fields, files }, uploads) {
  insist(Object.values(fields).every((value) => typeof value === "string"));
  const filled = Object.entries(files).map(([control, file]) => {
    const bytes = Uint8Array.from(atob(uploads[file?.id ?? ""]), (letter) => letter.charCodeAt(0));
    return [control, { id: String(file?.id), name: String(file?.name), bytes }];
  });
  return { fields, files: Object.fromEntries(filled) };
}

/** @param {Order} order @param {Record<string, string>} uploads @returns {Order} */
function readOrder({ question: { path, body }, settings, basis, methods, moved, inherited }, uploads) {
  insist(SEARCHES.includes(path) && JSON.parse(String(body)).region.axes.length);
  insist(Object.values(moved).every((point) => point.every(Number.isFinite)));
  const question = { path, body: String(body), kind: /** @type {const} */ ("job") };
  return {
    question,
    settings: readSettings(settings, uploads),
    basis: basis.map(String),
    methods: String(methods),
    moved,
    inherited: inherited === true,
  };
}

/** Throws an error whose message is for the user.
 * @param {string} text @returns {Snapshot} */
export function readProject(text) {
  let file;
  try {
    file = JSON.parse(text);
    insist(file.format === FORMAT);
  } catch (cause) {
    throw new Error("This is not a project file. Open one that “Save” wrote, or drop data inside a job.", {
      cause,
    });
  }
  if (file.version > VERSION) throw new Error("This project was saved by a newer fluxdesign. Open it there.");
  try {
    /** @type {Project} */
    const { job, work } = file.project;
    insist(job === null || Object.hasOwn(work, job));
    const checked = Object.entries(work).map(([name, own]) => {
      insist(Object.hasOwn(DEFAULTS, name) && Number.isInteger(own.step));
      const orders = own.orders.map((order) => readOrder(order, file.uploads));
      return [name, { ...readSettings(own, file.uploads), step: own.step, orders }];
    });
    return {
      version: file.version,
      project: { job, work: Object.fromEntries(checked) },
      answers: [...new Map(file.answers)],
      jobs: [],
    };
  } catch (cause) {
    throw new Error("This project file is damaged, so it was not opened.", { cause });
  }
}
