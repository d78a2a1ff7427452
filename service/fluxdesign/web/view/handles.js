// A plan's new points, which can be dragged or moved by keyboard.

import { coordinate } from "../format.js";
import { movePoint } from "../state/edits.js";
import { redraw } from "../state/redraw.js";
import { covers } from "../study/geometry.js";
import { h } from "./dom.js";
import { pointedAt } from "./frame.js";
import { radiusFor, symbol } from "./marks.js";

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** A keystroke's move, as a share of the axis. */
const STEP = { plain: 0.005, shifted: 0.05 };
/** A press that travels fewer pixels than this only chooses the point. */
const SLIP = 4;

let chosen = 0;
/** @type {{from: number[], to: Point | null} | null} */
let drag = null;

/** A drawn point that is moved is no longer drawn, and moves are kept in the order's own coordinates.
 * @param {Plan} plan */
export const isMovable = ({ order, record, carry }) => Boolean(order && !record && !carry);

/** @param {import("./frame.js").Frame} frame @param {Study} study @param {Plan} plan */
export function handles(frame, { region, site }, plan) {
  const { points: all, stations, order } = plan;
  const points = all.slice(stations);
  const r = radiusFor(frame, points.length);
  const index = Math.min(chosen, points.length - 1);
  /** @param {Point} place Where the chosen point would go, on the first two axes. */
  const allowed = ([x, y]) => {
    const point = region.axes.map(({ min, max }, axis) =>
      Math.min(Math.max([x, y][axis] ?? points[index][axis], min), max),
    );
    return covers(region, point) ? point : null;
  };
  const marks = points.map((point, own) => {
    const [x, y] = (own === index && drag?.to) || point;
    return symbol("point", frame.x(x), frame.y(y), r, { "data-index": own, "data-chosen": own === index });
  });
  if (!order || !isMovable(plan) || !points.length) return h("g", { key: "fixed" }, marks);

  const where = region.axes
    .map((axis, own) => `${axis.name} ${coordinate(points[index][own], axis, site?.degrees)}`)
    .join(", ");
  const events = {
    /** @param {KeyboardEvent} event */
    onkeydown(event) {
      const [arrow, turn] = [ARROWS[event.key], { PageDown: 1, PageUp: -1 }[event.key]];
      if (!arrow && !turn) return;
      event.preventDefault();
      chosen = (index + (turn ?? 0) + points.length) % points.length;
      const step = event.shiftKey ? STEP.shifted : STEP.plain;
      const to =
        arrow &&
        allowed(
          arrow.map(
            (sign, axis) =>
              points[index][axis] + sign * step * (region.axes[axis].max - region.axes[axis].min),
          ),
        );
      if (to) movePoint(order, index, to, `point ${index}`);
      else redraw();
    },
    /** @param {PointerEvent & {target: SVGElement, currentTarget: SVGElement}} event */
    onpointerdown({ target, currentTarget, pointerId, clientX, clientY }) {
      chosen = Number(target.dataset.index);
      drag = { from: [clientX, clientY], to: null };
      currentTarget.setPointerCapture(pointerId);
      redraw();
    },
    /** @param {PointerEvent} event */
    onpointermove(event) {
      if (
        !drag ||
        (!drag.to && Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) < SLIP)
      )
        return;
      drag.to = allowed(pointedAt(frame, event)) ?? drag.to;
      redraw();
    },
    onpointerup() {
      if (drag?.to) movePoint(order, index, drag.to);
    },
    onlostpointercapture() {
      drag = null;
      redraw();
    },
  };
  return h(
    "g",
    {
      id: "handles",
      tabindex: 0,
      role: "application",
      "aria-label": `Point ${index + 1} of ${points.length}: ${where}`,
      "aria-describedby": "map-hint",
      ...events,
    },
    marks,
  );
}
