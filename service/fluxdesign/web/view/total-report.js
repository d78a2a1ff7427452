// The report of a site's total: its figures, the values on a map, each class's share, and the methods.

import { area, counted, figure, percent, quantity } from "../format.js";
import { inPageWords } from "../service/wording.js";
import { meanOf } from "../study/geometry.js";
import { totalOf, valueRaster } from "../study/total.js";
import { totalUnit } from "../study/units.js";
import { colourScale } from "./colours.js";
import { hint } from "./controls.js";
import { mapOf } from "./map.js";
import { legendRamp, measurements } from "./marks.js";
import { intervalWords, meanFluxScore, report } from "./report.js";
import { progressAt, table } from "./results.js";

/** @typedef {import("../study/total.js").Campaign} Campaign */
/** @typedef {ReturnType<typeof totalOf>} Total */

/** In pixels: as much as leaves room on one page for the rest. */
const MAP_HEIGHT = 440;
/** A mean this far from the plain average, as a share of it, calls for a word on why. */
const NOTABLE_GAP = 0.05;
const AREA_SOURCES = {
  outline: undefined,
  weights: "The sum of the weights",
  stated: "As you typed it",
  hull: "Within the outermost points",
};

/** Null where the coordinates' unit is in doubt, and nothing else gives the area.
 * @param {Campaign} campaign @param {Api["EstimateResult"]} result */
const groundOf = ({ site, design }, result) => (design.area || site.area !== null ? result.area : null);

/** @param {Campaign} campaign @param {Total} estimated @returns {Score[]} */
function scoresOf(campaign, { result, gas }) {
  const { mean, interval, total, total_interval, level = 0.95, kg_per_day } = result;
  const [{ unit, design }, ground] = [campaign, groundOf(campaign, result)];
  const own = {
    id: "mean",
    label: "Mean over the site",
    value: `${figure(mean)} ${unit}`.trim(),
    detail: intervalWords(level, interval),
  };
  if (total === null || !total_interval || ground === null) return [own];
  const size = { id: "area", label: "Area", value: area(ground), detail: AREA_SOURCES[design.basis] };
  const shown = totalUnit(unit, total);
  if (!shown) return [own, size];
  const milligrams = 1e6 / ground;
  return [
    {
      id: "total",
      label: gas && !shown.unit.includes(gas) ? `Total of ${gas}` : "Total",
      value: quantity(total * shown.factor, shown.unit),
      detail: intervalWords(level, total_interval, shown.factor),
    },
    own,
    ...(kg_per_day
      ? [meanFluxScore(kg_per_day.value * milligrams, intervalWords(level, kg_per_day.interval, milligrams))]
      : []),
    size,
  ];
}

/** A row for each class, and one for the whole.
 * @param {Campaign} campaign @param {Api["EstimateResult"]} result */
function partsTable(campaign, result) {
  const { unit, survey } = campaign;
  const hasArea = groundOf(campaign, result) !== null;
  const shown = hasArea && totalUnit(unit, result.total ?? 0);
  const parts = result.strata ?? [];
  const points = parts.length ? parts.reduce((sum, part) => sum + part.points, 0) : survey.values.length;
  const rows = [...parts, { ...result, name: "Whole site", points }].map((part) => {
    const ends = shown ? (part.total_interval ?? []).map((end) => end * shown.factor) : part.interval;
    return {
      cells: [
        part.name,
        hasArea && part.area ? area(part.area) : "–",
        figure(part.points, 9),
        `${figure(part.mean)} ± ${figure(part.standard_error)}`,
        ...(shown ? [figure((part.total ?? NaN) * shown.factor)] : []),
        ends.map((end) => figure(end)).join(" to "),
      ],
    };
  });
  const totals = shown ? [`Total (${shown.unit})`] : [];
  const columns = [
    "Part",
    "Area",
    "Points",
    "Mean ± standard error",
    ...totals,
    `${percent(result.level ?? 0.95)} interval`,
  ];
  return table("classes", columns, rows);
}

/** @param {Campaign} campaign @param {Total} estimated */
function methodsOf({ survey, unit }, { result, gas }) {
  const { explanation = "", mean, co2e_per_day, gwp } = result;
  const average = meanOf(survey.values);
  const sentences = [
    inPageWords(explanation.replace(/ CO2 equivalents use .*/, ""), survey.lines),
    Math.abs(mean - average) > NOTABLE_GAP * Math.abs(average) &&
      `The plain average of the values is ${quantity(average, unit)}. The site's mean differs because each point ` +
        "counts by the ground that it stands for.",
    gas &&
      co2e_per_day &&
      `With a global warming potential of ${gwp}, the total is ${quantity(co2e_per_day.value, "t")} of CO2 equivalent a day.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** @param {Reader} read @param {Campaign} campaign @param {boolean} ready Whether the total is in, which comes first. */
function valueMap(read, campaign, ready) {
  const { site, survey, unit, kriged, design } = campaign;
  // One smooth surface would run across the classes' borders, or over ground that may be no part of the site.
  const mappable = ready && kriged && !site.classes && design.basis !== "stated";
  const raster = mappable ? read.attempt(() => valueRaster(read, campaign)) : null;
  const scale = colourScale(survey.values, "value");
  return [
    mapOf(read, {
      region: site.region,
      site,
      label: "The measured values",
      surface: raster && { levels: raster.levels, values: raster.predicted, scale },
      extra: survey.points,
      tallest: MAP_HEIGHT,
      marks: (frame) => measurements(frame, survey, scale),
      legend: [
        legendRamp(unit || survey.name, scale, figure),
        raster &&
          `Dots are measured. The surface is predicted${raster.logged ? " from the logarithms" : ""}, where points are near enough to tell.`,
      ],
    }),
    progressAt(read, "map", "Drawing the map"),
    read.notesAt("map").map(({ text }) => hint(`There is no map between the points. ${text}`)),
  ];
}

/** @param {Campaign} campaign @param {Total | null} estimated */
function titleOf({ design }, estimated) {
  if (design.basis === "hull") return "A total within the outermost points only";
  if (estimated?.result.reliable === false) return "A rough total: the data cannot support its interval";
  return estimated?.rough ? "A rough total: the site has no outline" : "The site's total";
}

/** @param {Reader} read @param {Campaign} campaign */
export function totalReport(read, campaign) {
  const { survey, source, title, unit } = campaign;
  const estimated = read.attempt(() => totalOf(read, campaign));
  if (!totalUnit(unit, 1)) {
    const text =
      "For a total, type the values' unit under “Unit of the values”, as an amount for an area, such as mg/m²/h.";
    read.note({ place: "total", level: unit ? "info" : "question", text });
  }
  const named = /^values?$/i.test(survey.name) ? "" : ` of ${survey.name}`;
  const chart = [
    progressAt(read, "total", "Estimating the total"),
    valueMap(read, campaign, Boolean(estimated)),
  ];
  return report(read, {
    title: titleOf(campaign, estimated),
    subtitle: `From ${counted(survey.values.length, "value")}${named}${title ? ` (${title})` : ""}: ${source}.`,
    scores: estimated ? scoresOf(campaign, estimated) : [],
    places: ["total"],
    chart,
    table: estimated && partsTable(campaign, estimated.result),
    methods: estimated ? methodsOf(campaign, estimated) : undefined,
  });
}
