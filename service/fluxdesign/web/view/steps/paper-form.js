// The controls of the paper's example: axes, a model and a criterion, all stated in full.

import { setFields } from "../../state/edits.js";
import {
  ALL_FAMILIES,
  AXIS_FIELDS,
  GOALS,
  LAW_PARAMETERS,
  MOST_AXES,
  TRENDS,
  axisNumbers,
} from "../../study/paper.js";
import {
  button,
  checkField,
  group,
  hint,
  more,
  notesAt,
  row,
  selectField,
  textField,
  thirds,
} from "../controls.js";
import { h } from "../dom.js";
import { searchFields } from "./plan.js";

/** @type {Record<string, string>} */
const LAWS = {
  arrhenius: "A · t^(−μ) · exp(−B/t), with t in kelvin",
  generalized_exponential: "A · x^μ · exp(−B·x)",
};
const SYMBOLS = { A: "A", mu: "μ", B: "B" };

/** @param {number} index */
const addAxis = (index) =>
  setFields({
    axes: `${index + 1}`,
    ...Object.fromEntries(
      [`axis ${index + 1}`, "0", "1", "", "1"].map((value, field) => [
        `axis${index}.${AXIS_FIELDS[field]}`,
        value,
      ]),
    ),
  });

/** @param {Reader} read @param {number} gone */
function removeAxis(read, gone) {
  const kept = axisNumbers(read).filter((index) => index !== gone);
  const moved = kept.flatMap((from, to) =>
    AXIS_FIELDS.map((field) => [`axis${to}.${field}`, read.typed(`axis${from}.${field}`)]),
  );
  const along = Math.max(kept.indexOf(Number(read.text("along"))), 0);
  setFields({ ...Object.fromEntries(moved), axes: `${kept.length}`, along: `${along}` });
}

/** @param {Reader} read @param {number} index */
function axisFields(read, index) {
  /** @param {string} field @param {string} label */
  const own = (field, label) =>
    textField(read, `axis${index}.${field}`, label, { "aria-label": `Axis ${index + 1}: ${label}` });
  const remove =
    axisNumbers(read).length > 1 &&
    button("✕", () => removeAxis(read, index), { class: "remove", "aria-label": `Remove axis ${index + 1}` });
  return h(
    "div",
    { class: "row axis", key: index },
    own("name", "Name"),
    own("min", "From"),
    own("max", "To"),
    own("unit", "Unit"),
    remove,
  );
}

/** @param {Reader} read @param {string[]} names */
const lawFields = (read, names) => [
  hint(LAWS[read.text("trend")]),
  row(
    selectField(
      read,
      "along",
      "Along",
      names.map((name, index) => [`${index}`, name]),
    ),
    selectField(read, "observed", "Observed", [
      ["log", "Its logarithm"],
      ["linear", "The rate itself"],
    ]),
  ),
  thirds(LAW_PARAMETERS.map((name) => textField(read, name, SYMBOLS[name]))),
  LAW_PARAMETERS.map((name) => checkField(read, `estimate.${name}`, `Estimate ${SYMBOLS[name]}`)),
];

/** @param {Reader} read */
export function paperForm(read) {
  const numbers = axisNumbers(read);
  const names = numbers.map((index) => read.text(`axis${index}.name`));
  /** @param {number} index */
  const range = (index) => {
    const unit = read.text(`axis${index}.unit`);
    return textField(read, `axis${index}.range`, `Range along ${names[index]}${unit && ` (${unit})`}`);
  };
  return [
    group(
      "Region",
      numbers.map((index) => axisFields(read, index)),
      notesAt(read, "axes"),
      numbers.length < MOST_AXES && button("Add an axis", () => addAxis(numbers.length), { class: "link" }),
    ),
    group(
      "Model",
      row(
        selectField(read, "family", "Correlation", Object.entries(ALL_FAMILIES)),
        selectField(read, "trend", "Trend", Object.entries(TRENDS)),
      ),
      read.text("trend") in LAWS && lawFields(read, names),
      read.text("family") !== "independent" && row(numbers.map(range)),
      row(textField(read, "variance", "Variance"), textField(read, "nugget", "Nugget (error variance)")),
    ),
    group(
      "Your question",
      selectField(read, "goal", "Goal", Object.entries(GOALS)),
      textField(read, "size", "Number of points"),
      more(
        "More options",
        textField(read, "apart", "Least distance", { placeholder: "0" }),
        searchFields(read, true),
      ),
    ),
  ];
}
