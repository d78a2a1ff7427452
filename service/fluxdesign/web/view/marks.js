// The symbols on a map, and their legend.

import { picture } from "./colours.js";
import { h } from "./dom.js";

/** @typedef {import("./frame.js").Frame} Frame */
/** @typedef {import("./colours.js").ColourScale} ColourScale */

const RAMP_PIXELS = 64;

/** Symbols shrink as they crowd.
 * @param {Frame} frame @param {number} count */
export const radiusFor = (frame, count) =>
  Math.max(2.2, Math.min(6, (0.2 * Math.min(frame.width, frame.height)) / Math.sqrt(count)));

/** @param {"point" | "station" | "alternate" | "start" | "measured"} kind
 * @param {number} x @param {number} y @param {number} r @param {Record<string, unknown>} [props] @param {string} [title] */
export function symbol(kind, x, y, r, props = {}, title = "") {
  const tip = title && h("title", {}, title);
  if (kind === "station")
    return h("path", { class: kind, d: `M${x} ${y - r}l${r} ${1.8 * r}h${-2 * r}z`, ...props }, tip);
  if (kind === "start")
    return h("rect", { class: kind, x: x - r, y: y - r, width: 2 * r, height: 2 * r, ...props }, tip);
  return h("circle", { class: kind, cx: x, cy: y, r: kind === "alternate" ? 0.65 * r : r, ...props }, tip);
}

/** @param {Frame} frame @param {Parameters<typeof symbol>[0]} kind @param {Point[]} points */
export const symbols = (frame, kind, points, r = radiusFor(frame, points.length)) =>
  h(
    "g",
    { key: kind },
    points.map(([x, y]) => symbol(kind, frame.x(x), frame.y(y), r)),
  );

/** Coloured by value, with the highest on top.
 * @param {Frame} frame @param {Survey} survey @param {ColourScale} scale */
export function measurements(frame, { points, values, lines }, scale) {
  const r = radiusFor(frame, points.length);
  const rows = [...values.keys()].sort((a, b) => values[a] - values[b]);
  /** @param {number} row */
  const mark = (row) =>
    symbol(
      "measured",
      frame.x(points[row][0]),
      frame.y(points[row][1]),
      r,
      { fill: scale.colour(values[row]) },
      `${values[row]}, line ${lines[row]}`,
    );
  return h("g", { key: "measured" }, rows.map(mark));
}

/** @param {Parameters<typeof symbol>[0]} kind @param {string} words */
export const legendKey = (kind, words) =>
  h(
    "span",
    { class: "key" },
    h(
      "svg",
      { viewBox: "-8 -8 16 16", width: 16, height: 16, "aria-hidden": "true" },
      symbol(kind, 0, 0, 5.5),
    ),
    words,
  );

/** @param {string} fill @param {string} words */
export const legendPatch = (fill, words) =>
  h(
    "span",
    { class: "key" },
    h(
      "svg",
      { viewBox: "0 0 16 16", width: 16, height: 16, "aria-hidden": "true" },
      h("path", { class: "class", d: "M1 2h14v12H1z", fill }),
    ),
    words,
  );

/** @param {string} title @param {ColourScale} scale @param {(value: number) => string} print */
export function legendRamp(title, scale, print) {
  const src = picture(scale, RAMP_PIXELS, 1, (column) => scale.valueAt(column / (RAMP_PIXELS - 1)));
  const labels = [0, 0.5, 1].map((share) => h("span", {}, print(scale.valueAt(share))));
  return h(
    "span",
    { class: "key" },
    title,
    h("span", { class: "ramp" }, h("img", { src, alt: "from pale to dark" }), h("span", {}, labels)),
  );
}
