// The plan to show. A change of settings never destroys it: it only loses the claim to be optimised.

import { counted, percent } from "../format.js";
import { answerTo } from "../state/answers.js";
import { covers } from "./geometry.js";
import { carrierFor, isCurrent, requestOf, sameGround } from "./orders.js";
import { ANY_SIZE } from "./search.js";

/** @type {Record<Api["Criterion"], string>} */
const AIMS = {
  block_mspe: "keep the block kriging variance of the region's mean small",
  imspe: "minimise the kriging variance, averaged over the region",
  d_trend: "maximise the information on the trend's parameters (D-optimality)",
  d_covariance: "maximise the information on the covariance's parameters (D-optimality)",
  d_all: "maximise the information on the trend and the covariance (D-optimality)",
  entropy: "maximise the entropy of the measurements",
};

const WORDS = {
  degenerate:
    "Without measurement error, the best points all but coincide. Give a nugget, or a least distance.",
  out_of_reach: "",
  not_identifiable: "So few points cannot fix all the unknowns. Use more, or estimate fewer.",
  outside_region: "",
};

/** @param {Reader} read @param {Study} study @param {Question<SearchResult>} question */
function wishFor(read, study, question) {
  const how = study.drawn
    ? "were drawn by lot with fluxdesign, as a spatially balanced probability sample"
    : `were placed with fluxdesign to ${AIMS[study.criterion]}`;
  const classes = study.site?.classes ? `, in ${study.site.classes.length} classes` : "";
  return { question, basis: [...read.basis], methods: `${how}${classes}. ${study.assumptions}` };
}

/** @param {Order} order @param {SearchResult} result */
function sizingWords(order, result) {
  const margin = requestOf(order).target?.relative_margin;
  if (!("reached" in result) || margin === ANY_SIZE) return "";
  if (!result.reached) return " The number of points does not meet the target.";
  return margin
    ? ` The number of points is the least found at which four simulated campaigns in five kept ±${percent(margin, 3)}.`
    : " The number of points is the least found to meet the target.";
}

/** @param {Order} order @param {SearchResult} result @param {boolean} current
 * @param {Point[]} stations Those that count now, which an earlier plan may not have known of.
 * @param {Plan["carry"]} carry @returns {Plan} */
function planFrom(order, result, current, stations, carry) {
  const fixed = requestOf(order).search.fixed?.length ?? 0;
  const found = result.design.type === "points" ? result.design.points.slice(fixed) : [];
  const placed = found.map((point, index) => order.moved[index] ?? point);
  const spares = result.alternates?.map(({ point }, index) => (index in order.moved ? null : point));
  const [points, carried] = [placed, spares?.map((point, index) => point ?? placed[index])].map(
    (own) => own && (carry?.(own) ?? own),
  );
  const record = ("record" in result && result.record) || undefined;
  const counting = record ? [] : stations;
  const moves = Object.keys(order.moved).length;
  const intact = current && !moves;
  const beside = fixed ? `, beside ${counted(fixed, "existing station")},` : "";
  const byHand = moves
    ? ` Afterwards, ${counted(moves, "point")} ${moves > 1 ? "were" : "was"} moved by hand.`
    : "";
  return {
    points: [...counting, ...(points ?? [])],
    stations: counting.length,
    order,
    record,
    carry,
    status: intact ? "optimised" : current ? "moved" : "earlier",
    result: intact ? result : undefined,
    methods: `The ${counted(placed.length, "point")}${beside} ${order.methods}${sizingWords(order, result)}${byHand}`,
    alternates: result.alternates?.map(({ efficiency }, index) => ({
      point: (spares?.[index] && carried?.[index]) ?? null,
      efficiency: intact ? efficiency : null,
    })),
  };
}

/** The newest order that has given a plan.
 * @param {Reader} read */
const fulfilledOrder = (read) => read.work.orders.find(({ question }) => answerTo(question).value);

/** The order's plan, if its points still lie in the region. A drawn sample stands for no other ground than its own.
 * @param {Reader} read @param {Order} order @param {Pick<Study, "region" | "site" | "stations">} study
 * @param {boolean} current */
function planOn(read, order, { region, site, stations }, current) {
  const result = answerTo(order.question).value ?? read.halt();
  if (requestOf(order).region.axes.length !== region.axes.length) return null;
  const plan = planFrom(order, result, current, stations, site && carrierFor(read, order, site));
  const lies = plan.points.slice(plan.stations).some((point) => covers(region, point));
  return current || (lies && (!plan.record || sameGround(read, order))) ? plan : null;
}

/** The new points of the plan, whatever has become of its other settings.
 * @param {Reader} read @param {Site} site */
export function standingPlan(read, site) {
  const order = fulfilledOrder(read);
  return order ? planOn(read, order, { region: site.region, site, stations: [] }, false) : null;
}

/** @param {Reader} read @param {Study | null} study
 * @param {Question<SearchResult> | null} question The search that the settings now describe. */
function orderedPlan(read, study, question) {
  const [newest] = read.work.orders;
  /** @param {Order} order */
  const holds = (order) => isCurrent(read, order, study?.site, question);
  const blame = { place: "plan", pointers: study?.pointers, lines: study?.lines, words: WORDS };
  const latest = newest && answerTo(newest.question);
  if (latest?.failure && holds(newest)) read.report(latest.failure, blame);
  /** The search under way, whose job is unknown until the service has taken it. */
  const running =
    latest && !latest.value && !latest.failure
      ? { job: latest.job, order: newest, current: holds(newest) }
      : null;

  const order = fulfilledOrder(read) ?? null;
  const plan = order && study && read.attempt(() => planOn(read, order, study, holds(order)));
  if (plan?.result) read.warn(plan.result.warnings, blame);
  return { plan, running, shelved: plan ? null : order };
}

/** @param {Reader} read @param {Planner} planner */
export function planningOf(read, planner) {
  const study = read.attempt(() => planner.study(read));
  const question = study && read.attempt(() => planner.search(read, study));
  const wish = study && question && wishFor(read, study, question);
  return { study, wish, ...orderedPlan(read, study, question) };
}

/** Each distinct point with the number of times that it is measured. Points that print alike are the same.
 * @param {Point[]} points @param {(point: Point) => string[]} print */
export function withCounts(points, print) {
  /** @type {Map<string, {point: Point, cells: string[], count: number}>} */
  const distinct = new Map();
  for (const point of points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const cells = print(point);
    const entry = distinct.get(cells.join()) ?? { point, cells, count: 0 };
    distinct.set(cells.join(), { ...entry, count: entry.count + 1 });
  }
  return [...distinct.values()];
}
