// The controls for a dropped table and for an outline, which several steps share.

import { coordinatesOf } from "../../study/columns.js";
import { covariateChoices, covariateView } from "../../study/covariates.js";
import { outlineOf } from "../../study/site.js";
import { overviewOf } from "../../study/table.js";
import {
  checkField,
  dilemmaField,
  fileField,
  fileOptions,
  hint,
  more,
  row,
  selectField,
  textField,
} from "../controls.js";
import { h } from "../dom.js";

const AUTOMATIC = ["", "As the file suggests"];
const DELIMITERS = [AUTOMATIC, "comma", "semicolon", "tab", "bar", "space", ["spaces", "two spaces"]];
const UNNAMED = [AUTOMATIC, ["yes", "The first, as R writes it"], ["no", "The last"]];
const CENSORING = [
  ["", "Leave them out"],
  ["half", "Half the limit"],
  ["limit", "The limit"],
  ["zero", "Zero"],
];
const FLUX_UNITS = ["mg/m²/h", "mg/m²/d", "g/m²/d", "mmol/m²/d", "µmol/m²/s", "nmol/m²/s", "kg/ha/yr"];
const DECIMAL_MARKS = [AUTOMATIC, ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]];

/** @param {Reader} read @param {string} file @param {string} label @param {Content} [columns] */
export function tableField(read, file, label, columns) {
  const forCovariates = file === "covariates";
  const sheets =
    read.attempt(() => overviewOf(read, file, forCovariates ? covariateView(read) : {}).sheets) ?? [];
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
    row(
      selectField(read, `${file}.delimiter`, "Cells are parted by", DELIMITERS),
      textField(read, `${file}.header`, "Line of the names", { placeholder: "0 for none" }),
    ),
    selectField(read, `${file}.row_names`, "The column without a name", UNNAMED),
    !forCovariates && selectField(read, `${file}.censored`, "Values below a limit, such as <0.05", CENSORING),
  ];
  return h(
    "div",
    { key: file, id: `${file}-table` },
    fileField(
      read,
      file,
      label,
      `CSV, Excel, ${forCovariates ? "a GeoTIFF" : "a logger's file"}, or points from a GIS`,
    ),
    columns,
    fileOptions(read, file, "How the file is read", options),
  );
}

/** @param {Reader} read @param {string} file */
function coordinateFields(read, file) {
  if (!read.dilemmas.has(`${file}.x`)) return null;
  const columns = read.attempt(() =>
    coordinatesOf(read, file, file === "covariates" ? covariateView(read) : {}),
  );
  return [
    row(
      dilemmaField(read, `${file}.x`, "East, or longitude"),
      dilemmaField(read, `${file}.y`, "North, or latitude"),
    ),
    columns?.inDegrees &&
      checkField(read, `${file}.west`, "The longitudes are west, but lack their minus sign"),
  ];
}

/** Each control appears once the reading of the file has come as far as its choice.
 * @param {Reader} read @param {string} file @param {string} label */
export function surveyField(read, file, label) {
  /** @param {string} part @param {string} words */
  const choice = (part, words) => dilemmaField(read, `${file}.${part}`, words);
  const surveys = read.dilemmas.get(`${file}.member`)?.options.length ?? 0;
  return tableField(read, file, label, [
    choice("key", "The points' numbers"),
    choice("numbering", "The sheet that was filled in"),
    coordinateFields(read, file),
    read.dilemmas.has(`${file}.value`) &&
      row(choice("value", "Measured value"), choice("error", "Its standard error")),
    choice("group", "Several lakes or surveys? Their column"),
    choice("kind", "These groups are"),
    choice("member", "Which one is your site?"),
    choice("visit", "Which visit?"),
    file === "pilot" &&
      surveys > 1 &&
      checkField(read, "pooled", `Learn the pattern from all ${surveys}, pooled`),
  ]);
}

/** The unit of a survey's values, which its heading may give.
 * @param {Reader} read @param {Survey | undefined} survey */
export const surveyUnitField = (read, survey) =>
  unitField(read, undefined, undefined, survey?.unit && `${survey.unit}, from the file`);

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
    textField(read, "outline.missing", "Codes for a gap", { placeholder: "such as 0, in a raster" }),
  ];
  return [
    fileField(
      read,
      "outline",
      label,
      "GeoJSON, KML, GPX, GeoPackage, a zipped shapefile, a raster of classes, or a table of corners",
    ),
    dilemmaField(read, "outline.strata", "Its parts are"),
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
      "A table or raster of them that covers the site",
      read.work.files.covariates && coordinateFields(read, "covariates"),
    ),
    !read.work.files.covariates && fields.length > 0 && hint("Or use the pilot's own columns:"),
    h("div", { id: "covariate-uses" }, row(fields)),
  );
}
