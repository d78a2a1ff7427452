// The request that finds a plan, for any study.

import { optimize, sampleSize } from "../service/questions.js";

/** More points than this cannot be told apart on the page; the API takes more. */
const MOST_POINTS = 5000;

/** A relative margin that no plan keeps, so that /sample-size answers with one of the largest size allowed. */
export const ANY_SIZE = 1e-6;

export const SEARCH_POINTERS = {
  "/search/size": "size",
  "/search/min_distance": "apart",
  "/search/candidates": "spacing",
  "/search/alternates": "detour",
};

/** @param {Reader} read @param {string} name */
export const countOf = (read, name) => read.number(name, { whole: true, least: 1, most: MOST_POINTS });

/** The best plan of a given size or, with a target, the smallest that meets it.
 * @param {Reader} read @param {Study} study
 * @param {Partial<Api["PointsSearch"]>} placement @param {Api["Target"]} [target]
 * @returns {Question<SearchResult>} */
export function searchFor(
  read,
  { region, model, robust, criterion, stations, pilot, mean, drawn },
  placement = {},
  target,
) {
  /** @type {Api["PointsSearch"]} */
  const search = {
    type: "points",
    size: countOf(read, target && target.relative_margin !== ANY_SIZE ? "most" : "size"),
    fixed: stations.length ? stations : undefined,
    min_distance: drawn ? 0 : read.number("apart", { least: 0, blank: 0 }),
    ...placement,
  };
  const shared = {
    region,
    model,
    robust,
    search,
    effort: read.choice("effort", ["quick", "standard", "thorough"]),
  };
  const lot = drawn && {
    sampling: /** @type {const} */ ("balanced"),
    seed: read.number("seed", { whole: true, least: 0, most: Number.MAX_SAFE_INTEGER, blank: 0 }),
  };
  return target
    ? sampleSize({ ...shared, target, pilot, mean, ...lot })
    : optimize({ ...shared, criterion, certify: read.flag("certify") });
}
