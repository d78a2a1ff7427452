// The controls for a dropped table and for an outline, which several steps share.

import { covariateChoices } from "../../study/covariates.js";
import { outlineOf } from "../../study/site.js";
import { chosenGroup, columnsOf, overviewOf, surveyOf } from "../../study/table.js";
import { checkField, fileField, fileOptions, hint, more, row, selectField, textField } from "../controls.js";
import { h } from "../dom.js";

const FLUX_UNITS = ["mg/m²/h", "mg/m²/d", "g/m²/d", "mmol/m²/d", "µmol/m²/s", "nmol/m²/s", "kg/ha/yr"];
const DECIMAL_MARKS = [
  ["", "As the file suggests"],
  ["point", "point: 1,234.5"],
  ["comma", "comma: 1.234,5"],
];

/** @param {Reader} read @param {string} file @param {string} label @param {Content} [columns] */
export function tableField(read, file, label, columns) {
  const sheets = read.attempt(() => overviewOf(read, file).sheets) ?? [];
  const sheet = `${file}.sheet`;
  const options = [
    // The sheet that was read comes first, so the list is sorted to hold still.
    sheets.length > 1
      ? selectField(read, sheet, "Sheet or layer", sheets.toSorted(), sheets[0])
      : read.typed(sheet) && textField(read, sheet, "Sheet or layer"),
    row(
      selectField(read, `${file}.decimal`, "Decimal mark", DECIMAL_MARKS),
      textField(read, `${file}.missing`, "Codes for a gap", { placeholder: "such as -9999" }),
    ),
  ];
  return h(
    "div",
    { key: file, id: `${file}-table` },
    fileField(read, file, label, "CSV, Excel, a logger's file, or points from a GIS"),
    columns,
    fileOptions(read, file, "How the file is read", options),
  );
}

/** @param {Reader} read @param {string} file */
function coordinateFields(read, file) {
  const names = read.attempt(() => overviewOf(read, file).numeric_columns);
  if (!names) return null;
  const columns = read.attempt(() => columnsOf(read, file));
  return [
    row(
      selectField(read, `${file}.x`, "East, or longitude", names, columns?.x),
      selectField(read, `${file}.y`, "North, or latitude", names, columns?.y),
    ),
    columns?.inDegrees &&
      checkField(read, `${file}.west`, "The longitudes are west, but lack their minus sign"),
  ];
}

/** @param {Reader} read @param {string} file @param {string} label */
export function surveyField(read, file, label) {
  const columns = read.attempt(() => columnsOf(read, file));
  if (!columns) return tableField(read, file, label, coordinateFields(read, file));
  const { value, others, overview } = columns;
  const rest = others.filter((name) => name !== value);
  const chosen = read.typed(`${file}.group`)
    ? read.attempt(() => chosenGroup(read, file, surveyOf(read, file, columns)))
    : null;
  return tableField(read, file, label, [
    coordinateFields(read, file),
    row(
      selectField(
        read,
        `${file}.value`,
        "Measured value",
        value ? others : [["", "Choose…"], ...others],
        value,
      ),
      selectField(read, `${file}.error`, "Its standard error", [["", "Not known"], ...rest]),
    ),
    selectField(read, `${file}.group`, "Several lakes or surveys? Their column", [
      ["", "No: all one survey"],
      ...overview.text_columns,
      ...rest,
    ]),
    chosen && selectField(read, `${file}.member`, "Which one is your site?", chosen.names, chosen.name),
    chosen &&
      file === "pilot" &&
      chosen.names.length > 1 &&
      checkField(read, "pooled", `Learn the pattern from all ${chosen.names.length}, pooled`),
  ]);
}

/** @param {Reader} read */
export const unitField = (
  read,
  name = "unit",
  label = "Unit of the values",
  placeholder = "such as mg/m²/h",
) => [
  textField(read, name, label, { list: "units", placeholder }),
  h(
    "datalist",
    { id: "units" },
    FLUX_UNITS.map((value) => h("option", { value })),
  ),
];

/** @param {Reader} read @param {string} label */
export function outlineField(read, label) {
  const outline = read.attempt(() => outlineOf(read));
  const layers = outline?.layers ?? [];
  const placeholder = outline?.region.crs ? `${outline.region.crs}, from the file` : "such as EPSG:32633";
  const choices = [
    layers.length > 1
      ? selectField(read, "outline.layer", "Layer", layers.toSorted(), layers[0])
      : read.typed("outline.layer") && textField(read, "outline.layer", "Layer"),
    textField(read, "outline.where", "Only the shapes where", { placeholder: "name=North field" }),
    row(
      textField(read, "outline.columns", "A table's columns", { placeholder: "east,north" }),
      selectField(read, "outline.decimal", "Decimal mark", DECIMAL_MARKS),
    ),
  ];
  return [
    fileField(
      read,
      "outline",
      label,
      "GeoJSON, KML, GPX, GeoPackage, a zipped shapefile, or a table of corners",
    ),
    fileOptions(read, "outline", "How the outline is read", choices),
    textField(read, "crs", "Coordinate system", { placeholder }),
  ];
}

/** @param {Reader} read */
export function covariateFields(read) {
  const choices = read.attempt(() => covariateChoices(read).choices) ?? [];
  const fields = choices.map(({ name, control, numeric }) =>
    selectField(read, control, name, [
      ["", "Not used"],
      ...(numeric ? [["number", "A number"]] : []),
      ["classes", "Classes"],
    ]),
  );
  return more(
    "Covariates, such as depth or vegetation",
    tableField(
      read,
      "covariates",
      "A table of them that covers the site",
      coordinateFields(read, "covariates"),
    ),
    !read.work.files.covariates && fields.length > 0 && hint("Or use the pilot's own columns:"),
    h("div", { id: "covariate-uses" }, row(fields)),
  );
}
