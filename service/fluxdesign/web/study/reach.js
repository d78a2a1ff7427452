// How far a fitted correlation reaches, where the site is large enough to show it.

import { quantity } from "../format.js";
import { meanOf } from "./geometry.js";
import { RANGES_PER_PATCH } from "./guess.js";

/** The distance, in ranges, at which each family's correlation has fallen to 5 %. */
const REACH = {
  exponential: RANGES_PER_PATCH,
  spherical: 0.81,
  matern32: 2.74,
  matern52: 2.65,
  gaussian: 1.73,
};
/** Past this many sides of the site, the data fix only the ratio of the sill to the range, and neither by itself. */
const BEYOND_SITE = 3;
/** The dots have levelled off at this share of their plateau, which is the mean of their last third. */
const LEVEL = 0.95;
const LEAST_DOTS = 6;

/** What the variogram's dots show without any model, and whether they level off.
 * @param {Api["Variogram"] | null | undefined} variogram @param {string} unit */
function seenIn(variogram, unit) {
  const { lags = [], semivariances = [] } = variogram ?? {};
  if (lags.length < LEAST_DOTS) return { levels: false, seen: "" };
  const lastThird = Math.floor((2 * lags.length) / 3);
  const plateau = meanOf(semivariances.slice(lastThird));
  const first = semivariances.findIndex((value) => value >= LEVEL * plateau);
  const levels = first < lastThird;
  const seen = levels
    ? `The variogram's dots level off near ${quantity(lags[first], unit, 2)}.`
    : `The variogram's dots still rise at ${quantity(lags[lastThird], unit, 2)}.`;
  return { levels, seen };
}

/** @param {Api["Model"]} model @param {Api["Variogram"] | null | undefined} variogram
 * @param {keyof REACH} family @param {Site} site */
export function reachOf({ covariance }, variogram, family, { span, unit }) {
  const ranges = covariance.ranges ?? covariance.rates?.map((rate) => 1 / rate) ?? [];
  const reaches = ranges.map((range) => range * REACH[family]);
  return {
    ranges,
    reaches,
    measured: Math.max(...reaches) <= BEYOND_SITE * span,
    ...seenIn(variogram, unit),
  };
}
