// How well a set of temperatures fixes n and B, and what to do when it cannot.

import { counted, figure, percent, quantity } from "../../format.js";
import { meanOf } from "../geometry.js";

/** Exponents lie between about −4 and 4, so with a larger standard error the runs have said nothing of n. */
export const USELESS_ERROR_OF_N = 2;
/** A guess of B nearer to zero than this many kelvin counts as this, so that a guess of 0 is not held to 0. */
const LEAST_BARRIER = 300;
/** A wider range is sought in steps of 10 K, this far at most. */
const FURTHEST_WIDENING = 2000;

/** @typedef {{min: number, max: number, offset: number, scatter: number, B: number, fitN: boolean}} Experiment */

/** ln k = ln A + n·ln T − B/T is linear, so its coefficients have the covariance scatter²·(XᵀX)⁻¹. This gives
 * the standard error of a·n + b·B as a function of a and b.
 * @param {number[]} temperatures @param {number} scatter @param {boolean} fitN */
export function errorsOfLaw(temperatures, scatter, fitN) {
  const [u, v] = [temperatures.map(Math.log), temperatures.map((T) => -1 / T)].map((column) => {
    const mean = meanOf(column);
    return column.map((value) => value - mean);
  });
  /** @param {number[]} one @param {number[]} other */
  const dot = (one, other) => one.reduce((sum, value, run) => sum + value * other[run], 0);
  const slope = dot(u, v) / dot(v, v);
  // The part of ln T that 1/T cannot mimic is all that tells n from B.
  const apart = u.map((value, run) => value - slope * v[run]);
  return (/** @type {number} */ a, /** @type {number} */ b) =>
    scatter * Math.sqrt(b ** 2 / dot(v, v) + (fitN ? (a - b * slope) ** 2 / dot(apart, apart) : 0));
}

/** How many times too large the errors are. B must be known to differ from zero: two errors make up its size.
 * @param {number[]} temperatures @param {Experiment} experiment */
function shortfall(temperatures, { scatter, B, fitN }) {
  const error = errorsOfLaw(temperatures, scatter, fitN);
  return Math.max(error(1, 0) / USELESS_ERROR_OF_N, (2 * error(0, 1)) / Math.max(Math.abs(B), LEAST_BARRIER));
}

/** The runs shared between the two ends and, if n is unknown too, the middle: very nearly the best plan.
 * @param {number} runs @param {Experiment} experiment */
function idealRuns(runs, { min, max, fitN }) {
  const levels = fitN ? [min, max, Math.sqrt(min * max)] : [min, max];
  return Array.from({ length: runs }, (_, run) => levels[run % levels.length]);
}

/** @param {number} runs @param {Experiment} experiment @param {number} excess */
function cures(runs, experiment, excess) {
  const { max, offset, scatter, fitN } = experiment;
  /** @param {Experiment} other */
  const works = (other) => shortfall(idealRuns(runs, other), other) <= 1;
  const held = { ...experiment, fitN: false };
  const heldError = errorsOfLaw(idealRuns(runs, held), scatter, false)(0, 1);
  const first = 10 * Math.floor((max - offset) / 10 + 1);
  const hottest = Array.from({ length: FURTHEST_WIDENING / 10 }, (_, step) => first + 10 * step).find((own) =>
    works({ ...experiment, max: own + offset }),
  );
  return [
    fitN && works(held) && `Untick “Estimate n too”, which gives B to ±${quantity(heldError, "K")}.`,
    hottest !== undefined &&
      `${fitN ? "To estimate n too, raise" : "Raise"} “Hottest” to ${quantity(hottest, offset ? "°C" : "K", 4)} or more.`,
    `As it stands, it would take about ${figure(Math.ceil(runs * excess ** 2), 2)} runs, or a scatter of ${percent(scatter / excess)}.`,
  ];
}

/** Why a plan cannot work, and what would. Null if it can, or if it meets the user's own target.
 * @param {Plan} plan @param {Experiment} experiment */
export function objectionTo({ points, status, result }, experiment) {
  const temperatures = points.flat();
  const excess = shortfall(temperatures, experiment);
  const meetsTarget = result && "reached" in result && result.reached;
  // Too few distinct temperatures give no errors at all, which the scores say.
  const tooFew = new Set(temperatures).size < (experiment.fitN ? 3 : 2);
  if (status === "regular" || meetsTarget || tooFew || excess <= 1) return null;
  const error = errorsOfLaw(temperatures, experiment.scatter, experiment.fitN);
  const ofN = experiment.fitN ? ` and n at ±${figure(error(1, 0), 2)}` : "";
  const why = `${counted(points.length, "run")} leave B at ±${quantity(error(0, 1), "K")}${ofN}, and you expect a B of ${quantity(experiment.B, "K", 4)}.`;
  return {
    title: `This experiment cannot fix ${experiment.fitN ? "both n and B" : "B"}`,
    subtitle: [why, ...cures(points.length, experiment, excess)].filter(Boolean).join(" "),
  };
}
