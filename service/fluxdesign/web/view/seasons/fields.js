// The controls that the seasonal steps share.

import { NONE, partControl } from "../../study/seasons/choices.js";
import { dilemmaField, row, selectField, textField } from "../controls.js";
import { h } from "../dom.js";

const DATE_ORDERS = [
  ["dmy", "Day first: 31/5/2024"],
  ["mdy", "Month first: 5/31/2024"],
  ["ymd", "Year first: 24/5/31"],
];

/** The columns that together make a name or a time: those chosen, and room for one more.
 * @param {Reader} read @param {string} control @param {string} label @param {string[]} columns
 * @param {string[] | null} chosen @param {string} [none] The words for no column, if that is an answer. */
export function columnsField(read, control, label, columns, chosen, none) {
  const first = selectField(
    read,
    control,
    label,
    none ? [[NONE, none], ...columns] : columns,
    chosen && (chosen[0] ?? NONE),
  );
  const further = (chosen ?? []).map((_, index, all) => {
    const free = columns.filter((name) => !all.slice(0, index + 1).includes(name));
    return selectField(
      read,
      partControl(control, index + 1),
      "Joined with",
      [[NONE, "Nothing more"], ...free],
      all[index + 1] ?? NONE,
    );
  });
  return h(
    "div",
    { class: "row columns", key: control, role: "group", "aria-label": `${label}: its columns` },
    first,
    further,
  );
}

/** Shown only once a file's dates have needed it.
 * @param {Reader} read @param {string} file */
export function dateOrderField(read, file) {
  const control = `${file}.order`;
  const needed = read.text(control) || read.notes.some(({ place }) => place === control);
  return needed && selectField(read, control, "Order of a date", DATE_ORDERS, read.text(control) || null);
}

/** @param {Reader} read @param {string} first @param {string} last */
export const spanFields = (read, first, last) =>
  row(
    textField(read, first, "First day", { type: "date" }),
    textField(read, last, "Last day", { type: "date" }),
  );

/** @param {Reader} read @param {import("../../study/seasons/ledger.js").Conditions} conditions @param {string[]} columns */
export const conditionFields = (read, conditions, columns) =>
  conditions.map(({ control, column, ruleControl }, index) =>
    h(
      "div",
      { class: "row columns", key: control },
      selectField(read, control, index ? "And where" : "Only the rows where", [
        ["", index ? "Nothing more" : "All rows count"],
        ...columns,
      ]),
      column && dilemmaField(read, ruleControl, `${column} …`),
    ),
  );
