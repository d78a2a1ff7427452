// The step that draws a project's fields by lot.

import { counted } from "../../format.js";
import { setFields } from "../../state/edits.js";
import { aside } from "../../study/seasons/choices.js";
import { drawOf, fieldListOf, mostFields, noteShortfall } from "../../study/seasons/draw.js";
import { isPaired, pilotReadings, scheduleOf } from "../../study/seasons/schedule.js";
import { button, dilemmaField, group, hint, notesAt, row, textField } from "../controls.js";
import { h } from "../dom.js";
import { download } from "../download.js";
import { heading, methodsSection, table, waitingPanel } from "../results.js";
import { tableField } from "../steps/table-form.js";
import { columnsField, conditionFields } from "./fields.js";

/** @typedef {ReturnType<typeof drawOf>} Draw */

/** @param {Reader} read @param {import("../../study/seasons/draw.js").FieldList} list */
const listFields = (read, { columns, roles, conditions }) => [
  columnsField(read, "fields.name", "Name of a field", columns, roles.name),
  columnsField(
    read,
    "fields.treatment",
    "Treatment",
    columns,
    roles.treatment,
    read.text("aim") === "reduction" ? "None: let the lot decide" : "None: all are alike",
  ),
  dilemmaField(read, "fields.control", "Control"),
  isPaired(read) && columnsField(read, "fields.block", "Pairs lie in the same", columns, roles.block),
  conditionFields(read, conditions, columns),
];

/** @param {Reader} read @param {Draw} made */
function drawPanel(read, { drawn, methods, sites }) {
  const hasBlocks = drawn.some(({ block }) => block);
  const rows = drawn.map(({ name, treatment, block = "", turn }) => ({
    kind: turn ? "part" : undefined,
    cells: [
      name,
      ...(sites.treatments ? [treatment] : []),
      ...(hasBlocks ? [block] : []),
      turn ? `Replacement ${turn}` : "Measure",
    ],
  }));
  const rule = `If a field cannot be measured, take the first unused replacement${hasBlocks ? " pair" : ""}, wherever it lies, and write its name on the sheet.`;
  return [
    heading(`The lot fell on ${counted(sites.names.length, "field")}`, rule),
    notesAt(read, "draw"),
    table(
      "drawn",
      ["Field", ...(sites.treatments ? ["Treatment"] : []), ...(hasBlocks ? ["Pair"] : []), "Use"],
      rows,
    ),
    methodsSection(methods),
  ];
}

/** @param {Reader} read @returns {Panels} */
export function drawStep(read) {
  const needed = aside(read, (own) => scheduleOf(own, pilotReadings(own, true), true))?.result.sites;
  const list = read.attempt(() => fieldListOf(read));
  const most = list && read.attempt(() => mostFields(read, list));
  const made = list && read.attempt(() => drawOf(read, list));
  if (made && needed) noteShortfall(read, made.sites.each, needed);
  const size = needed && most && Math.min(needed, most);
  const drawLots = () =>
    size &&
    setFields({
      "fields.size": `${size}`,
      "fields.seed": read.text("fields.seed") || `${crypto.getRandomValues(new Uint32Array(1))[0]}`,
    });
  const saveRecord = () => download(new Blob([JSON.stringify(made?.record)]), "draw.json");
  const waiting = !needed
    ? "It needs a plan from the first step."
    : list
      ? "Press “Draw the fields”."
      : "Drop a table with a row for each of the project's fields.";
  return {
    form: [
      group(
        "The project's fields",
        tableField(
          read,
          "fields",
          "List of your fields",
          list
            ? listFields(read, list)
            : hint(
                "It needs only their names. If they are polygons in a GIS, save their table of attributes as CSV.",
              ),
        ),
      ),
      list &&
        group(
          "The lot",
          row(
            textField(read, "spares", "Replacements"),
            textField(read, "fields.seed", "Seed", { placeholder: "chosen at random" }),
          ),
          hint(
            "An auditor may give you the seed. Keep the first draw: if you try seeds until you like the fields, it is no longer a lot.",
          ),
          h(
            "div",
            { class: "downloads" },
            button("Draw the fields", drawLots, {
              class: "primary",
              "aria-disabled": (!size || size === made?.sites.each) && "true",
            }),
            made && [
              button("Print the list", () => print()),
              button("Record of the draw (JSON)", saveRecord),
            ],
          ),
        ),
    ],
    result: made
      ? drawPanel(read, made)
      : [notesAt(read, "draw"), waitingPanel(read, "Which fields to measure", waiting)],
  };
}
