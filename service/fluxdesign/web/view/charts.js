// The charts: a variogram, the target against the number of points, runs along one axis, and a rate law.

import { axisTitle, coordinate, counted, figure } from "../format.js";
import { extentOf } from "../study/geometry.js";
import { withCounts } from "../study/plan.js";
import { h } from "./dom.js";
import { AXES_MARGIN, axesOf, canvasFor, frameOf, pathThrough } from "./frame.js";
import { symbol } from "./marks.js";
import { PAIRED, figureWidth } from "./results.js";

/** @typedef {import("./frame.js").Frame} Frame */

const HEIGHT = 200;
const PAIRED_HEIGHT = 340;
/** Sizes whose value is over this many times the target would flatten the part of the curve that matters. */
const CURVE_REACH = 4;
const CURVE_STEPS = 16;

/** @param {number[]} values */
export const fromZero = (values) => ({ min: 0, max: 1.08 * extentOf(values).max || 1 });

/** @param {number[]} values */
export function padded(values) {
  const { min, max } = extentOf(values);
  const pad = 0.05 * (max - min || 1);
  return { min: min - pad, max: max + pad };
}

/** @param {string} id @param {string} title @param {Frame} frame @param {string} caption @param {Content[]} content */
export const chart = (id, title, frame, caption, ...content) =>
  h(
    "figure",
    { key: id },
    h("h3", {}, title),
    canvasFor(frame, { id, "aria-label": title }, content),
    h("figcaption", {}, caption),
  );

/** @param {Api["Variogram"]} variogram @param {string} unit @param {string} of */
export function variogramChart({ lags, semivariances, counts, curve_lags, curve }, unit, of) {
  const frame = frameOf(
    fromZero([...lags, ...curve_lags]),
    fromZero([...semivariances, ...curve]),
    figureWidth(PAIRED.chart),
    PAIRED_HEIGHT,
  );
  const most = extentOf(counts).max;
  return chart(
    "variogram",
    "How differences grow with distance",
    frame,
    `The variogram of ${of}. Dots are the data, larger for more pairs; the line is the fitted model.`,
    axesOf(frame, `Distance (${unit})`, "Semivariance"),
    h("path", {
      class: "line",
      d: pathThrough(
        frame,
        curve_lags.map((lag, index) => [lag, curve[index]]),
      ),
    }),
    lags.map((lag, bin) =>
      symbol(
        "measured",
        frame.x(lag),
        frame.y(semivariances[bin]),
        2 + 4 * Math.sqrt(counts[bin] / most),
        { class: "dot" },
        counted(counts[bin], "pair"),
      ),
    ),
  );
}

/** Errors fall as a power of the size, so straight lines between distant sizes would overstate them.
 * @param {Point[]} points */
const alongPowerLaws = (points) =>
  points.flatMap((to, index) => {
    const from = points[index - 1];
    if (!from?.[0]) return [to];
    const shares = Array.from({ length: CURVE_STEPS }, (_, step) => (step + 1) / CURVE_STEPS);
    return shares.map((share) => from.map((start, axis) => start * (to[axis] / start) ** share));
  });

/** @param {{size: number, value: number}[]} curve @param {number} target @param {number} chosen @param {string} title @param {string} noun */
export function sizeChart(curve, target, chosen, title, noun) {
  const near = curve.filter(({ size, value }) => value <= CURVE_REACH * target || size === chosen);
  const points = (near.length > 2 ? near : curve).map(({ size, value }) => [size, value]);
  const frame = frameOf(
    fromZero(points.map(([size]) => size)),
    fromZero([target, ...points.map(([, value]) => value)]),
    figureWidth(PAIRED.chart),
    PAIRED_HEIGHT,
  );
  return chart(
    "curve",
    `What more ${noun}s buy`,
    frame,
    "Each dot is the best plan found of that size. The dashed line is your target.",
    axesOf(frame, `Number of ${noun}s`, title),
    h("path", { class: "target", d: `M${frame.left} ${frame.y(target)}H${frame.right}` }),
    h("path", { class: "line", d: pathThrough(frame, alongPowerLaws(points)) }),
    points.map(([size, value]) =>
      symbol(
        "point",
        frame.x(size),
        frame.y(value),
        size === chosen ? 6 : 3.5,
        size === chosen ? {} : { class: "dot" },
        `${counted(size, noun)}: ${figure(value)}`,
      ),
    ),
  );
}

/** A stem at each place, as tall as the number of runs there.
 * @param {Api["Axis"]} axis @param {Point[]} points */
export function runsChart(axis, points) {
  const runs = withCounts(points, ([at]) => [coordinate(at, axis)]);
  const tallest = extentOf(runs.map(({ count }) => count)).max;
  const across = padded([axis.min, axis.max, ...points.flat()]);
  const frame = frameOf(across, { min: 0, max: tallest + 1 }, figureWidth(), 190, AXES_MARGIN);
  return chart(
    "runs",
    "Where to measure",
    frame,
    "",
    axesOf(frame, axisTitle(axis), null),
    runs.map(({ point: [at], count, cells }) => [
      h("path", {
        class: "line",
        d: pathThrough(frame, [
          [at, 0],
          [at, count],
        ]),
      }),
      symbol("point", frame.x(at), frame.y(count), 6, {}, cells[0]),
      tallest > 1 &&
        h("text", { x: frame.x(at), y: frame.y(count) - 11, "text-anchor": "middle" }, `× ${count}`),
    ]),
  );
}

/** @param {Api["Axis"]} axis @param {number[]} levels @param {number[]} errors @param {string} title */
export function errorChart(axis, levels, errors, title) {
  const frame = frameOf(padded(levels), fromZero(errors), figureWidth(), HEIGHT);
  const line = h("path", {
    class: "line",
    d: pathThrough(
      frame,
      levels.map((at, index) => [at, errors[index]]),
    ),
  });
  return chart(
    "errors",
    "How well each value will be predicted",
    frame,
    "",
    axesOf(frame, axisTitle(axis), title),
    line,
  );
}

/** @param {number[]} temperatures @param {number[]} logRates @param {{A: number, n: number, B: number}} law */
export function arrheniusChart(temperatures, logRates, { A, n, B }) {
  const { min, max } = extentOf(temperatures);
  const steps = Array.from({ length: 61 }, (_, step) => min + ((max - min) * step) / 60);
  const curve = steps.map((T) => [1000 / T, Math.log(A) + n * Math.log(T) - B / T]);
  const frame = frameOf(
    padded([1000 / min, 1000 / max]),
    padded([...logRates, ...curve.map(([, y]) => y)]),
    figureWidth(),
    PAIRED_HEIGHT,
  );
  return chart(
    "arrhenius",
    "The Arrhenius plot",
    frame,
    "Dots are your runs; the line is the fitted law.",
    axesOf(frame, "1000 K / T", "ln k"),
    h("path", { class: "line", d: pathThrough(frame, curve) }),
    temperatures.map((T, run) => symbol("point", frame.x(1000 / T), frame.y(logRates[run]), 4.5)),
  );
}
