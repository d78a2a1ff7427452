// A rate constant against temperature: k = A·Tⁿ·exp(−B/T), with errors that are a share of k.

import { figure, percent } from "../format.js";
import { objectionTo } from "./laboratory/precision.js";
import { SEARCH_POINTERS, searchFor } from "./search.js";

export const ZERO_CELSIUS = 273.15;
/** The gas constant in kJ/(mol·K), which turns B into an activation energy. */
export const GAS_CONSTANT = 8.314462618e-3;

/** Few experiments stay below this many kelvin, and many below this many °C. */
const LIKELY_CELSIUS = 150;

const POINTERS = {
  ...SEARCH_POINTERS,
  "/target": "target",
  "/region/axes": "hottest",
  "/model/trend/A": "A",
  "/model/trend/B": "B",
};

/** What to add to the user's temperatures to get kelvin.
 * @param {Reader} read */
export const kelvinOffset = (read) => (read.text("thermometer") === "°C" ? ZERO_CELSIUS : 0);

/** The control that has the value of n: a guess if n is estimated, and otherwise a choice of law.
 * @param {Reader} read */
export const exponentControl = (read) => (read.flag("fitN") ? "n" : "held");

/** @param {Reader} read @returns {Api["ArrheniusTrend"]} */
export const rateLaw = (read) => ({
  type: "arrhenius",
  axis: "T",
  A: read.number("A", { above: 0 }),
  mu: -read.number(exponentControl(read)),
  B: read.number("B"),
  estimate: read.flag("fitN") ? ["A", "mu", "B"] : ["A", "B"],
  scale: "log",
});

/** @param {Reader} read @returns {Study} */
export function laboratoryStudy(read) {
  const offset = kelvinOffset(read);
  const coldest = read.number("coldest", { above: -offset });
  const hottest = read.number("hottest", { above: coldest });
  if (!offset && hottest <= LIKELY_CELSIUS) {
    read.note({
      place: "thermometer",
      level: "warning",
      text: "That is very cold. If you meant °C, change the unit.",
    });
  }
  const trend = rateLaw(read);
  const scatter = read.number("scatter", { above: 0, most: 1000 }) / 100;
  const [min, max] = [coldest + offset, hottest + offset];
  return {
    region: { axes: [{ name: "T", min, max, unit: "K" }] },
    model: { covariance: { family: "independent", variance: scatter ** 2 }, trend },
    criterion: "d_trend",
    scale: { kind: "log", unit: "" },
    stations: [],
    pointers: { ...POINTERS, "/model/trend/mu": exponentControl(read) },
    objection: (plan) =>
      objectionTo(plan, { min, max, offset, scatter, B: trend.B ?? 0, fitN: read.flag("fitN") }),
    assumptions:
      `The rate law was k = A·Tⁿ·exp(−B/T) from ${figure(min, 5)} to ${figure(max, 5)} K, with ` +
      `${read.flag("fitN") ? "A, n and B unknown" : `A and B unknown and n held at ${figure(-trend.mu)}`}, and ` +
      `independent errors of ${percent(scatter)} in k.`,
  };
}

/** @param {Reader} read @param {Study} study */
export function laboratorySearch(read, study) {
  if (read.text("ask") !== "target") return searchFor(read, study);
  return searchFor(read, study, {}, { standard_errors: { B: read.number("target", { above: 0 }) } });
}
