// The paper's example, and any other box of axes with a model that the user states in full.

import { figure, listed } from "../format.js";
import { FAMILIES } from "./pilot.js";
import { keysOf } from "./reader.js";
import { SEARCH_POINTERS } from "./search.js";

export const MOST_AXES = 6;
export const AXIS_FIELDS = ["name", "min", "max", "unit", "range"];
export const LAW_PARAMETERS = /** @type {const} */ (["A", "mu", "B"]);
export const ALL_FAMILIES = {
  ou: "Ornstein–Uhlenbeck sheet",
  ...FAMILIES,
  independent: "None: independent errors",
};
export const TRENDS = {
  constant: "Constant",
  linear: "Linear",
  arrhenius: "Arrhenius",
  generalized_exponential: "Generalized exponential",
};

/** @satisfies {Record<Api["Criterion"], string>} */
export const GOALS = {
  imspe: "Predict between the points",
  block_mspe: "Estimate the region's mean",
  d_trend: "Estimate the trend",
  d_covariance: "Estimate the ranges",
  d_all: "Estimate the trend and the ranges",
  entropy: "Repeat each other least (entropy)",
};

/** @param {Reader} read */
export const axisNumbers = (read) => [
  ...Array(Math.min(Math.max(Number(read.text("axes")) || 1, 1), MOST_AXES)).keys(),
];

/** @param {Reader} read @param {number} index @returns {Api["Axis"]} */
function axisOf(read, index) {
  const name = read.text(`axis${index}.name`) || read.halt(`axis${index}.name`, "Name this axis.");
  const min = read.number(`axis${index}.min`);
  return {
    name,
    min,
    max: read.number(`axis${index}.max`, { above: min }),
    unit: read.text(`axis${index}.unit`) || undefined,
  };
}

/** @param {Reader} read @param {Api["Axis"][]} axes @returns {Api["Model"]["trend"]} */
function trendOf(read, axes) {
  const type = read.choice("trend", keysOf(TRENDS));
  if (type === "constant" || type === "linear") return { type };
  const estimate = LAW_PARAMETERS.filter((name) => read.flag(`estimate.${name}`));
  if (!estimate.length) read.halt("trend", "Tick at least one parameter to estimate.");
  const { name } = axes[Number(read.text("along"))] ?? axes[0];
  const [A, mu, B] = [read.number("A", { above: 0 }), read.number("mu"), read.number("B")];
  return { type, axis: name, A, mu, B, estimate, scale: read.text("observed") === "log" ? "log" : "linear" };
}

/** @param {number[]} numbers */
const pointersFor = (numbers) => ({
  ...SEARCH_POINTERS,
  ...Object.fromEntries([
    ...numbers.flatMap((index) => [
      [`/region/axes/${index}`, `axis${index}.min`],
      [`/model/covariance/ranges/${index}`, `axis${index}.range`],
      ...["name", "max", "unit"].map((field) => [`/region/axes/${index}/${field}`, `axis${index}.${field}`]),
    ]),
    ...["family", "variance", "nugget"].map((field) => [`/model/covariance/${field}`, field]),
  ]),
  "/region/axes": "axes",
  "/model/trend": "trend",
});

/** @param {Reader} read @returns {Study} */
export function paperStudy(read) {
  const numbers = axisNumbers(read);
  const axes = numbers.map((index) => axisOf(read, index));
  const family = read.choice("family", keysOf(ALL_FAMILIES));
  const ranges =
    family === "independent"
      ? undefined
      : numbers.map((index) => read.number(`axis${index}.range`, { above: 0 }));
  const [variance, nugget] = [read.number("variance", { above: 0 }), read.number("nugget", { least: 0 })];
  const trend = trendOf(read, axes);
  return {
    region: { axes },
    model: { covariance: { family, ranges, variance, nugget }, trend },
    criterion: read.choice("goal", keysOf(GOALS)),
    scale: { kind: "plain", unit: "" },
    stations: [],
    pointers: pointersFor(numbers),
    assumptions:
      `The trend was: ${TRENDS[trend?.type ?? "constant"]}. The correlation was: ${ALL_FAMILIES[family]}` +
      `${ranges ? `, with ranges of ${listed(ranges.map((range) => figure(range)))}` : ""}; the variance was ` +
      `${figure(variance)} and the nugget ${figure(nugget)}.`,
  };
}
