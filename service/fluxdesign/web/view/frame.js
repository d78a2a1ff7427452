// The plotting area of a map or a chart: from coordinates to pixels, and back.

import { figure, roundNumber } from "../format.js";
import { h } from "./dom.js";

/** @typedef {{min: number, max: number}} Extent */

/** Room for ticks and titles, in pixels. */
export const AXES_MARGIN = { left: 18, right: 18, top: 14, bottom: 44 };
const DIGIT_WIDTH = 7.5;
const TITLE_WIDTH = 30;
const TICK_SPACING = { across: 130, up: 70 };

/** Wide enough on the left for the longest tick's label.
 * @param {Extent} up @param {number} height */
function marginFor(up, height) {
  const labels = ticks(up, (height - AXES_MARGIN.top - AXES_MARGIN.bottom) / TICK_SPACING.up).map((tick) =>
    figure(tick, 8),
  );
  return {
    ...AXES_MARGIN,
    left: TITLE_WIDTH + DIGIT_WIDTH * Math.max(1, ...labels.map(({ length }) => length)),
  };
}

/** @param {Extent} across @param {Extent} up @param {number} width @param {number} height */
export function frameOf(across, up, width, height, margin = marginFor(up, height)) {
  const [left, right, top, bottom] = [margin.left, width - margin.right, margin.top, height - margin.bottom];
  const [xScale, yScale] = [(right - left) / (across.max - across.min), (bottom - top) / (up.max - up.min)];
  return {
    ...{ across, up, width, height, left, right, top, bottom, xScale },
    x: (/** @type {number} */ value) => left + (value - across.min) * xScale,
    y: (/** @type {number} */ value) => bottom - (value - up.min) * yScale,
    pointAt: (/** @type {number} */ x, /** @type {number} */ y) => [
      across.min + (x - left) / xScale,
      up.min + (bottom - y) / yScale,
    ],
  };
}

/** @typedef {ReturnType<typeof frameOf>} Frame */

/** @param {Frame} frame @param {Point[]} points */
export const pathThrough = (frame, points) =>
  `M${points.map(([x, y]) => `${frame.x(x).toFixed(1)} ${frame.y(y).toFixed(1)}`).join("L")}`;

/** @param {Extent} extent @param {number} count The fewest that there is room for. */
function ticks({ min, max }, count) {
  const step = roundNumber((max - min) / Math.max(count, 1.5));
  const first = Math.ceil(min / step);
  return Array.from(
    { length: Math.min(Math.floor(max / step + 1e-9) - first + 1, 20) },
    (_, index) => (first + index) * step,
  );
}

/** @param {Frame} frame @param {string} acrossTitle @param {string | null} upTitle
 * @param {{at: number, text: string}[]} [labels] In place of round numbers on the first axis. */
export function axesOf(frame, acrossTitle, upTitle, labels) {
  const { left, right, top, bottom } = frame;
  const [xs, ys] = [
    labels ??
      ticks(frame.across, (right - left) / TICK_SPACING.across).map((at) => ({ at, text: figure(at, 8) })),
    upTitle === null ? [] : ticks(frame.up, (bottom - top) / TICK_SPACING.up),
  ];
  return h(
    "g",
    { class: "axes", "aria-hidden": "true" },
    h("path", {
      d:
        `M${left} ${upTitle === null ? bottom : top}V${bottom}H${right}` +
        xs.map(({ at }) => `M${frame.x(at)} ${bottom}v4`).join("") +
        ys.map((y) => `M${left} ${frame.y(y)}h-4`).join(""),
    }),
    xs.map(({ at, text }) => h("text", { x: frame.x(at), y: bottom + 18, "text-anchor": "middle" }, text)),
    ys.map((y) => h("text", { x: left - 7, y: frame.y(y) + 4, "text-anchor": "end" }, figure(y, 8))),
    h(
      "text",
      { class: "title", x: (left + right) / 2, y: bottom + 38, "text-anchor": "middle" },
      acrossTitle,
    ),
    h(
      "text",
      {
        class: "title",
        transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)`,
        "text-anchor": "middle",
      },
      upTitle,
    ),
  );
}

/** @param {Frame} frame @param {Record<string, unknown>} props @param {Content[]} content */
export const canvasFor = ({ width, height }, props, ...content) =>
  h("svg", { viewBox: `0 0 ${width} ${height}`, width, height, role: "img", ...props }, content);

/** Where a pointer is, in the figure's coordinates.
 * @param {Frame} frame @param {MouseEvent} event */
export function pointedAt(frame, { currentTarget, clientX, clientY }) {
  const element = /** @type {SVGGraphicsElement} */ (currentTarget);
  const toFigure = (element.ownerSVGElement ?? element).getScreenCTM()?.inverse();
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toFigure);
  return frame.pointAt(x, y);
}
