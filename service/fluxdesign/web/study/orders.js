// Whether an order still suits the settings. Saying where on Earth the site lies never costs the plan.

import { keyOf } from "../service/questions.js";
import { comesAfterPlan } from "../state/edits.js";
import { converted } from "./placing.js";
import { Reader } from "./reader.js";
import { rectangleOf } from "./rectangle.js";

const PLACING = /^(crs|latitude|longitude)$/;
const GROUND = /^(outline(?!\.least)|width|length|hectares)\b/;

/** @param {Order} order @returns {Api["SampleSizeRequest"]} */
export const requestOf = (order) => JSON.parse(String(order.question.body));

/** The controls and files that bear on a plan, and have changed since it was ordered.
 * @param {Reader} read @param {Order} order */
export function changesSince({ work }, { settings }) {
  /** @param {Settings} state @param {string} name */
  const valueOf = ({ fields, files }, name) => files[name]?.id ?? fields[name] ?? "";
  const names = [work, settings].flatMap(({ fields, files }) => Object.keys({ ...fields, ...files }));
  return [...new Set(names)].filter(
    (name) => !comesAfterPlan(name) && valueOf(work, name) !== valueOf(settings, name),
  );
}

/** Whether the site is the same piece of ground, wherever it is now said to lie.
 * @param {Reader} read @param {Order} order */
export const sameGround = (read, order) =>
  !changesSince(read, order).some(
    (name) => GROUND.test(name) || (!read.work.files.outline && /^pilot\b/.test(name)),
  );

/** @param {Api["Axis"][]} first @param {Api["Axis"][]} second */
const sameBox = (first, second) =>
  first.every(({ min, max }, axis) => min === second[axis].min && max === second[axis].max);

/** From an order's coordinates to the site's, or undefined if they mean the same.
 * @param {Reader} read @param {Order} order @param {Site} site @returns {Plan["carry"]} */
export function carrierFor(read, order, { region, source }) {
  const { crs, axes } = requestOf(order).region;
  if (sameBox(axes, region.axes)) return undefined;
  /** @param {Point[]} points @param {string | null | undefined} from @param {string | null | undefined} to */
  const convert = (points, from, to) =>
    from && to && points.length ? converted(read, points, from, to, "plan") : points;
  if (source !== "rectangle" || !sameGround(read, order))
    return crs && region.crs && crs !== region.crs ? (points) => convert(points, crs, region.crs) : undefined;
  const [from, to] = [new Reader({ ...read.work, ...order.settings }), read].map(
    (state) => rectangleOf(state).axes,
  );
  /** @param {Point} point */
  const shifted = (point) =>
    to.map(
      ({ min, max }, axis) =>
        min + ((max - min) * (point[axis] - from[axis].min)) / (from[axis].max - from[axis].min),
    );
  return (points) => convert(convert(points, crs, "EPSG:4326").map(shifted), "EPSG:4326", region.crs);
}

/** Whether the settings still describe the search that was ordered.
 * @param {Reader} read @param {Order} order @param {Site | undefined} site @param {Question<SearchResult> | null} question */
export function isCurrent(read, order, site, question) {
  if (question && keyOf(order.question) === keyOf(question)) return true;
  const changes = changesSince(read, order);
  if (
    !question ||
    !site ||
    order.inherited ||
    !changes.length ||
    !changes.every((name) => PLACING.test(name))
  )
    return false;
  // Degrees that were taken for metres gave a distorted site, and a pilot's points would have moved on it.
  return requestOf(order).region.crs ? !read.work.files.pilot : site.source === "rectangle" || !site.degrees;
}
