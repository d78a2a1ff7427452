// The report on a fitted rate law.

import { counted, figure, percent, quantity } from "../format.js";
import { extentOf, meanOf } from "../study/geometry.js";
import { GAS_CONSTANT } from "../study/laboratory.js";
import { USELESS_ERROR_OF_N, errorsOfLaw } from "../study/laboratory/precision.js";
import { arrheniusChart } from "./charts.js";
import { intervalWords, report } from "./report.js";
import { table } from "./results.js";

/** @typedef {ReturnType<typeof import("../study/laboratory/runs.js").fittedLaw>} Fitted */

const LEVEL = 0.95;

/** Student's t for that level: exact up to 4 degrees of freedom, and then by Fisher's series, to 0.02 %.
 * @param {number} freedom */
const studentT = (freedom) =>
  [12.706, 4.303, 3.182, 2.776][freedom - 1] ??
  [1.95996, 2.3723, 2.8225, 2.5558, 1.5895].reduce((sum, term, power) => sum + term / freedom ** power, 0);

/** The parameters, and the activation energy: R times the slope of the Arrhenius plot, which is R·(B + n·T).
 * @param {Fitted} fitted @param {boolean} fitN */
function estimatesOf({ law: { A, n, B }, errors, scatter, temperatures }, fitN) {
  const t = studentT(temperatures.length - (fitN ? 3 : 2));
  const error = errorsOfLaw(temperatures, scatter, fitN);
  const middle = Math.round(1 / meanOf(temperatures.map((T) => 1 / T)));
  /** @param {string} id @param {string} label @param {string} unit @param {number} value @param {number} spread */
  const estimate = (id, label, unit, value, spread) => ({
    ...{ id, label, unit, value },
    error: spread ? quantity(spread, unit) : "held fixed",
    ends: spread ? [value - t * spread, value + t * spread] : null,
  });
  const ofLogA = (errors.A ?? NaN) / A;
  return [
    estimate(
      "energy",
      `Activation energy at ${middle} K`,
      "kJ/mol",
      GAS_CONSTANT * (B + n * middle),
      GAS_CONSTANT * error(middle, 1),
    ),
    estimate("B", "B", "K", B, error(0, 1)),
    estimate("n", "n", "", n, error(1, 0)),
    {
      ...estimate("A", "A", "", A, 0),
      error: `${figure(ofLogA)} in ln A`,
      ends: [-t, t].map((side) => A * Math.exp(side * ofLogA)),
    },
  ];
}

/** @param {Reader} read @param {Fitted} fitted */
export function lawReport(read, fitted) {
  const { law, scatter, temperatures, logRates, columns } = fitted;
  const fitN = read.flag("fitN");
  const estimates = estimatesOf(fitted, fitN);
  const { min, max } = extentOf(temperatures);
  const vague = errorsOfLaw(temperatures, scatter, fitN)(1, 0) > USELESS_ERROR_OF_N;
  const runs = `${counted(temperatures.length, "run")} from ${figure(min, 4)} to ${quantity(max, "K", 4)}`;
  return report(read, {
    title: vague ? "These runs cannot tell n from B" : "Your rate law",
    subtitle: `k = A·Tⁿ·exp(−B/T), fitted to ${runs}.${vague ? " Report the activation energy alone, or untick “Estimate n too”." : ""}`,
    scores: estimates.map(({ id, label, unit, value, ends }) => ({
      ...{ id, label },
      value: quantity(value, unit, id === "B" ? 4 : 3),
      detail: ends ? intervalWords(LEVEL, ends) : "Held fixed",
    })),
    places: ["law"],
    chart: arrheniusChart(temperatures, logRates, law),
    table: table(
      "parameters",
      ["", "Estimate", "Standard error"],
      [
        ...estimates.map(({ label, unit, value, error }) => ({
          cells: [label, quantity(value, unit, 5), error],
        })),
        { cells: ["Scatter of k", percent(scatter), ""] },
      ],
    ),
    methods:
      `The temperatures (“${columns.temperature}”) were read in ${columns.unit}. The law was fitted to the logarithms of the ` +
      `rate constants (“${columns.rate}”) by least squares, with ${fitN ? "A, n and B unknown" : `n held at ${figure(law.n)}`}. ` +
      "That takes the errors as independent and a fixed share of k, and the temperatures as exact. A is in the unit of " +
      "k, with T in kelvin. The activation energy is R·(B + n·T). The intervals use Student's t.",
  });
}
