// Form controls. Each is named after its entry in the settings, and shows the messages about it.

import { forgetFailures } from "../state/answers.js";
import { setFields, setFile } from "../state/edits.js";
import { LEVELS } from "../study/confidence.js";
import { h } from "./dom.js";

/** @typedef {{target: HTMLInputElement}} FieldEvent */

/** No column has this name, as names are trimmed. */
const UNANSWERED = " ";

/** Names may hold a column's name, with spaces that an id may not.
 * @param {string} name */
const idOf = (name) => `f-${encodeURIComponent(name)}`;

/** @param {string} label @param {() => unknown} onclick @param {Record<string, unknown>} [props] */
export const button = (label, onclick, props = {}) =>
  h("button", { type: "button", key: label, onclick, ...props }, label);

/** @param {Content[]} content */
export const hint = (...content) => h("p", { class: "hint" }, content);

/** @param {Note} note @param {Content} [action] */
export const noteBox = ({ level, text, passing }, action) =>
  h(
    "p",
    { class: `note ${level}`, role: level === "error" && "alert" },
    text,
    passing ? button("Try again", forgetFailures) : action,
  );

/** @param {Reader} read @param {string[]} places */
export const notesAt = (read, ...places) =>
  places.map((place) =>
    h(
      "div",
      { id: `${idOf(place)}-notes`, class: "notes" },
      read.notesAt(place).map((note) => noteBox(note)),
    ),
  );

/** @param {Reader} read @param {string} name */
const hasError = (read, name) => read.notesAt(name).some(({ level }) => level === "error");

/** @param {Reader} read @param {string} name */
const linked = (read, name) => ({
  id: idOf(name),
  "aria-describedby": `${idOf(name)}-notes`,
  "aria-invalid": hasError(read, name) && "true",
});

/** @param {Reader} read @param {string} name @param {string} label @param {Content} control */
const labelled = (read, name, label, control) => [
  h("div", { class: "field", key: name }, h("label", { for: idOf(name) }, label), control),
  notesAt(read, name),
];

/** Fields side by side, with their messages under them all.
 * @param {Content[]} fields */
export const row = (...fields) => h("div", { class: "row" }, fields);

/** As `row`, but three abreast.
 * @param {Content[]} fields */
export const thirds = (...fields) => h("div", { class: "row thirds" }, fields);

/** @param {Reader} read @param {string} name @param {string} label @param {Record<string, unknown>} [props] */
export function textField(read, name, label, props = {}) {
  /** @param {FieldEvent} event */
  const oninput = ({ target }) => setFields({ [name]: target.value }, name);
  const own = { type: "text", value: read.typed(name), autocomplete: "off", spellcheck: "false", oninput };
  return labelled(read, name, label, h("input", { ...linked(read, name), ...own, ...props }));
}

/** @param {Reader} read @param {string} name @param {string} label
 * @param {Option[]} options @param {string | null} value Null until the user chooses. */
export function selectField(read, name, label, options, value = read.typed(name)) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  if (value === null) pairs.unshift([UNANSWERED, "Choose…"]);
  /** @param {FieldEvent} event */
  const onchange = ({ target }) => setFields({ [name]: target.value });
  const chosen = pairs.some(([own]) => own === value) ? value : (pairs[0]?.[0] ?? "");
  const items = pairs.map(([own, words]) => h("option", { value: own, disabled: own === UNANSWERED }, words));
  return labelled(read, name, label, h("select", { ...linked(read, name), value: chosen, onchange }, items));
}

/** @param {Reader} read */
export const levelField = (read) => selectField(read, "level", "Confidence", LEVELS);

/** The control of a choice that `Reader.settle` has reached in this drawing.
 * @param {Reader} read @param {string} name @param {string} label */
export function dilemmaField(read, name, label) {
  const dilemma = read.dilemmas.get(name);
  return dilemma && selectField(read, name, label, dilemma.options, dilemma.value);
}

/** @param {Reader} read @param {string} name @param {string} label */
export function checkField(read, name, label) {
  /** @param {FieldEvent} event */
  const onchange = ({ target }) => setFields({ [name]: target.checked ? "yes" : "" });
  const box = h("input", { ...linked(read, name), type: "checkbox", checked: read.flag(name), onchange });
  return [h("label", { class: "check", key: name }, box, label), notesAt(read, name)];
}

/** @param {Reader} read @param {string} name @param {string} legend @param {Record<string, string>} options */
export function radioField(read, name, legend, options) {
  const choices = Object.entries(options).map(([value, label]) => {
    const onchange = () => setFields({ [name]: value });
    return h(
      "label",
      { class: "check" },
      h("input", { type: "radio", name, checked: read.text(name) === value, onchange }),
      label,
    );
  });
  return h("fieldset", { key: name }, h("legend", {}, legend), choices);
}

/** Hands a file input's file over, and empties the input so that the same file can be chosen again.
 * @param {(file: File) => Promise<unknown>} take */
export const onFile =
  (take) =>
  async (/** @type {FieldEvent} */ { target }) => {
    if (target.files?.[0]) await take(target.files[0]).finally(() => (target.value = ""));
  };

/** @param {Reader} read @param {string} name @param {string} label @param {string} formats */
export function fileField(read, name, label, formats) {
  const upload = read.work.files[name];
  const input = h("input", {
    ...linked(read, name),
    type: "file",
    onchange: onFile((file) => setFile(name, file)),
  });
  const words = upload
    ? h("strong", {}, upload.name)
    : [h("strong", {}, "Drop a file, or choose one"), h("span", {}, formats)];
  const remove =
    upload && button("Remove", () => setFile(name, undefined), { "aria-label": `Remove ${upload.name}` });
  return labelled(
    read,
    name,
    label,
    h("div", { class: upload ? "drop filled" : "drop", key: "drop" }, input, words, remove),
  );
}

/** @param {Content} content @returns {boolean} */
function holdsError(content) {
  if (Array.isArray(content)) return content.some(holdsError);
  return (
    typeof content === "object" &&
    content !== null &&
    (/^note (error|question)/.test(String(content.props.class)) || holdsError(content.children))
  );
}

/** Controls that most users can pass over. They open by themselves to show an error.
 * @param {string} summary @param {Content[]} content */
export const more = (summary, ...content) =>
  h("details", { key: summary, open: holdsError(content) }, h("summary", {}, summary), content);

/** Options for reading a file, which open by themselves when it cannot be read.
 * @param {Reader} read @param {string} file @param {string} summary @param {Content} content */
export const fileOptions = (read, file, summary, content) =>
  read.work.files[file] &&
  h(
    "details",
    { key: summary, open: hasError(read, file) || holdsError(content) },
    h("summary", {}, summary),
    content,
  );

/** @param {string} title @param {Content[]} content */
export const group = (title, ...content) =>
  h("section", { class: "group", key: title }, h("h2", {}, title), content);
