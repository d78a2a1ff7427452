// The step from a season's readings to its report.

import { drawBehind } from "../../study/seasons/draw.js";
import { NONE } from "../../study/seasons/choices.js";
import { fluxControls } from "../../study/seasons/fluxes.js";
import { matchOf } from "../../study/seasons/ledger.js";
import { BY_DATES } from "../../study/seasons/period.js";
import { readingsOf } from "../../study/seasons/readings.js";
import { areaControl, offSeasonControl, sumOf } from "../../study/seasons/sum.js";
import {
  checkField,
  dilemmaField,
  group,
  hint,
  levelField,
  more,
  notesAt,
  row,
  textField,
} from "../controls.js";
import { waitingPanel } from "../results.js";
import { tableField, unitField } from "../steps/table-form.js";
import { columnsField, conditionFields, dateOrderField, spanFields } from "./fields.js";
import { sumReport } from "./sum-report.js";

/** @typedef {import("../../study/seasons/readings.js").Readings} Readings */

/** @param {Reader} read @param {Readings["fluxes"]["second"]} flux @param {string} of */
function unitAndGas(read, flux, of) {
  if (!flux) return null;
  const { unit, gas } = fluxControls(flux.column);
  return [
    unitField(read, unit, `Unit of ${of}`, flux.stated ? `${flux.stated}, from the file` : "such as mg/m²/h"),
    !flux.stated && hint("If it counts only the carbon or the nitrogen, say so, as in mg C/m²/h."),
    dilemmaField(read, gas, of === "the flux" ? "Gas" : "Which other gas"),
  ];
}

/** @param {Reader} read @param {Readings["fluxes"]} fluxes */
const otherGasFields = (read, { second }) => [
  dilemmaField(read, "readings.also", "Another gas"),
  unitAndGas(read, second, "the other gas"),
];

/** @param {Reader} read @param {Readings} known @param {boolean} credits */
const readingFields = (read, { fluxes, time }, credits) => [
  dilemmaField(read, "readings.flux", "Flux"),
  unitAndGas(read, fluxes.first, "the flux"),
  credits && otherGasFields(read, fluxes),
  columnsField(read, "readings.time", "Date and time", time.columns, time.chosen),
  dateOrderField(read, "readings"),
];

/** @param {Reader} read @param {Readings} known */
function secondFileField(read, { alone, second }) {
  const match = second && matchOf(read, alone, second);
  return tableField(read, "sites", "A second file, with a row for each site", [
    !read.work.files.sites &&
      hint("Only if treatments, strata or planting dates are kept apart from the readings."),
    match && columnsField(read, "sites.key", "Its sites' names", second.columns, match.theirs),
    match?.theirs && columnsField(read, "sites.match", "The same in the readings", alone.columns, match.ours),
    dateOrderField(read, "sites"),
  ]);
}

/** @param {Reader} read @param {Readings} known */
const designFields = (read, { labels, roles, control, replicates }) => [
  columnsField(
    read,
    "readings.site",
    "Independent replicate",
    labels,
    roles.site,
    "None: it is all one place",
  ),
  hint(
    replicates ??
      "That is the collar or, where several collars share a plot or a field, that plot. Each is one site.",
  ),
  columnsField(read, "readings.treatment", "Treatment", labels, roles.treatment, "None: all one group"),
  dilemmaField(read, "readings.control", "Control"),
  control &&
    control !== NONE && [
      columnsField(read, "readings.pair", "Pairs", labels, roles.pair, "None: not matched"),
      hint("The block or village, if sites were matched before they were measured."),
    ],
];

/** @param {Reader} read @param {Readings} known */
const scopeFields = (read, { labels, conditions, choice }) => [
  conditionFields(read, conditions, labels),
  dilemmaField(read, "readings.period", "Period"),
  choice === BY_DATES && spanFields(read, "readings.start", "readings.end"),
  read.dilemmas.has("readings.from") &&
    row(dilemmaField(read, "readings.from", "First day"), dilemmaField(read, "readings.to", "Last day")),
];

/** @param {Reader} read @param {Readings} known @param {boolean} credits */
const areaFields = (read, { labels, roles, strata, fluxes }, credits) => [
  columnsField(
    read,
    "readings.stratum",
    "Classes, or strata",
    labels,
    roles.stratum,
    "None: all sites count equally",
  ),
  strata.length > 0 && row(strata.map((name) => textField(read, areaControl(name), `Area of ${name} (ha)`))),
  row(
    !roles.stratum.length &&
      textField(read, "area", "Area (ha)", { placeholder: credits ? "" : "for tonnes" }),
    levelField(read),
  ),
  credits && hint("The area is that of all the project's treated fields, measured or not."),
  more(
    "More options",
    !credits && otherGasFields(read, fluxes),
    fluxes.first &&
      textField(read, offSeasonControl(fluxes.first.column), "Flux before and after the visits", {
        placeholder: "as at the nearest visit",
      }),
    checkField(
      read,
      "readings.traps",
      "Each value is the mean since the visit before, as from a bubble trap",
    ),
    fluxes.gases?.map(({ gas }) =>
      textField(read, `gwp.${gas}`, `Warming potential of ${gas}`, {
        placeholder: "IPCC AR5, over 100 years",
      }),
    ),
  ),
];

/** @param {Reader} read @param {boolean} credits @returns {Panels} */
export function sumStep(read, credits) {
  const known = read.attempt(() => readingsOf(read, credits));
  const sum = known && read.attempt(() => sumOf(read, known, credits));
  const draw = credits && sum && known.readings ? drawBehind(read, known.readings) : "";
  const form = [
    group(
      "Measurements",
      tableField(read, "readings", "Readings", known && readingFields(read, known, credits)),
    ),
    known && [
      group("Sites and treatments", secondFileField(read, known), designFields(read, known)),
      group("What to sum", scopeFields(read, known)),
      group("Area", areaFields(read, known, credits)),
    ],
  ];
  const waiting = credits
    ? "Drop the filled field sheet, or your own table with a field, a date and a flux in each row."
    : "Drop a table with a site, a date and a flux in each row.";
  const result = sum
    ? sumReport(read, known, { ...sum, methods: `${draw} ${sum.methods}`.trim() }, credits)
    : [
        notesAt(read, "sum"),
        waitingPanel(read, credits ? "The project's tonnes" : "The season's sum", waiting),
      ];
  return { form, result };
}
