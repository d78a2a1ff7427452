// The charts of a season: the course of the flux, and the plans that meet a target.

import { counted, figure } from "../../format.js";
import { extentOf } from "../../study/geometry.js";
import { chart, fromZero, padded } from "../charts.js";
import { h } from "../dom.js";
import { axesOf, frameOf, pathThrough } from "../frame.js";
import { symbol } from "../marks.js";
import { figureWidth } from "../results.js";
import { MILLISECONDS_A_DAY, dateFormat, instantOf } from "./dates.js";

const HEIGHT = 300;
/** seasons.css tells this many lines apart. More are all drawn alike. */
const SERIES = 8;
/** More marks than these would hide the line. */
const MOST_ROUNDS = 60;
const MOST_READINGS = 1500;
/** The pixels that a date's label needs. */
const LABEL_WIDTH = 62;
export const MILLIGRAMS_A_GRAM = 1000;

/** The starts of days, months or years, as many as there is room for.
 * @param {{min: number, max: number}} extent @param {number} room */
function dateLabels({ min, max }, room) {
  const days = (max - min) / MILLISECONDS_A_DAY;
  const step = [1, 2, 7, 14].find((own) => days / own <= room && days < 75);
  if (step) {
    const [first, format] = [
      Math.ceil(min / MILLISECONDS_A_DAY),
      dateFormat({ day: "numeric", month: "short" }),
    ];
    const starts = Array.from(
      { length: days / step + 1 },
      (_, index) => (first + index * step) * MILLISECONDS_A_DAY,
    );
    return starts.filter((at) => at <= max).map((at) => ({ at, text: format.format(at) }));
  }
  const months = [1, 2, 3, 6].find((own) => days / 30 / own <= room) ?? 12 * Math.ceil(days / 365 / room);
  const [year, format] = [new Date(min).getUTCFullYear(), dateFormat({ month: "short" })];
  return Array.from({ length: (days / 28 + 12) / months + 1 }, (_, index) => index * months)
    .map((month) => ({ at: Date.UTC(year, month), month }))
    .filter(({ at }) => at >= min && at <= max)
    .map(({ at, month }) => ({ at, text: month % 12 ? format.format(at) : `${year + month / 12}` }));
}

/** @param {Api["Emissions"]} result @param {NamedReading[]} readings @param {string} gas */
export function courseChart({ groups, gases }, readings, gas) {
  const factor = gases[0].factor * MILLIGRAMS_A_GRAM;
  const series = groups.map(({ course, treatment, season }, index) => ({
    name: treatment ?? season ?? "",
    kind: groups.length > SERIES ? "series many" : `series s${index}`,
    points: course.times.map((time, round) => [instantOf(time), factor * course.flux[round]]),
  }));
  const dots =
    groups.length > 1 || readings.length > MOST_READINGS
      ? []
      : readings.flatMap(({ time, values: [value] }) =>
          value === null ? [] : [[instantOf(time), factor * value]],
        );
  const all = [...series.flatMap(({ points }) => points), ...dots];
  const [across, fluxes] = [extentOf(all.map(([at]) => at)), all.map(([, flux]) => flux)];
  const up = extentOf(fluxes).min < 0 ? padded([0, ...fluxes]) : fromZero(fluxes);
  const frame = frameOf(across, up, figureWidth(), HEIGHT);
  const keys = series.map(({ name, kind }) =>
    h(
      "span",
      { class: "key" },
      h("svg", { class: kind, width: 26, height: 10, "aria-hidden": "true" }, h("path", { d: "M0 5H26" })),
      name,
    ),
  );
  const hasLegend = groups.length > 1 && groups.length <= SERIES;
  const caption =
    groups.length > 1
      ? `Each line is the mean of one treatment.${hasLegend ? "" : " Point at it for its name."}`
      : `The line is the mean${dots.length ? ", and the grey dots are the readings" : ""}.`;
  const drawn = chart(
    "course",
    "The course of the season",
    frame,
    caption,
    axesOf(
      frame,
      "Date",
      `${gas} flux (mg/m²/d)`,
      dateLabels(across, (frame.right - frame.left) / LABEL_WIDTH),
    ),
    up.min < 0 && h("path", { class: "route", d: `M${frame.left} ${frame.y(0)}H${frame.right}` }),
    dots.map(([at, flux]) => symbol("point", frame.x(at), frame.y(flux), 2, { class: "reading" })),
    series.map(({ name, kind, points }) =>
      h(
        "g",
        { class: kind },
        name && h("title", {}, name),
        h("path", { d: pathThrough(frame, points) }),
        // The first and the last point are the period's ends, and no visits.
        points.length <= MOST_ROUNDS &&
          groups.length <= SERIES &&
          points
            .slice(1, -1)
            .map(([at, flux]) => symbol("point", frame.x(at), frame.y(flux), 2.5, { class: "round" })),
      ),
    ),
  );
  return [drawn, hasLegend && h("div", { class: "legend hint" }, keys)];
}

/** @param {Api["ScheduleResult"]} result @param {string} noun */
export function frontierChart(result, noun) {
  const plans = [result, ...result.frontier].toSorted((a, b) => a.visits - b.visits);
  const frame = frameOf(
    fromZero(plans.map(({ visits }) => visits)),
    fromZero(plans.map(({ sites }) => sites)),
    figureWidth(),
    HEIGHT,
  );
  return chart(
    "frontier",
    `More visits, or more ${noun}s`,
    frame,
    "Each dot is a plan that meets your target. The large one is the cheapest.",
    axesOf(frame, "Number of visits", `Number of ${noun}s`),
    h("path", {
      class: "line",
      d: pathThrough(
        frame,
        plans.map(({ visits, sites }) => [visits, sites]),
      ),
    }),
    plans.map((plan) =>
      symbol(
        "point",
        frame.x(plan.visits),
        frame.y(plan.sites),
        plan === result ? 6 : 3.5,
        plan === result ? {} : { class: "dot" },
        `${counted(plan.sites, noun)} and ${counted(plan.visits, "visit")} cost ${figure(plan.cost)}`,
      ),
    ),
  );
}
