// The two jobs in the field: the study that a site or a pilot gives, and the search to run on it.

import { roundNumber } from "../format.js";
import { levelOf } from "./confidence.js";
import { lattice, meanOf } from "./geometry.js";
import { guessedModel } from "./guess.js";
import { fittedModel, pilotOf, warnAboutPilot } from "./pilot.js";
import { ANY_SIZE, SEARCH_POINTERS, searchFor } from "./search.js";
import { drawnSite } from "./site.js";

/** @type {Record<string, Api["Criterion"]>} */
const CRITERIA = { total: "block_mspe", map: "imspe", pattern: "d_covariance" };
const POINTERS = {
  ...SEARCH_POINTERS,
  "/search/fixed": "stations",
  "/search/least_per_stratum": "least",
  "/target": "margin",
};
const METRES_PER_DEGREE = 111_200;
const MOST_CELLS = 100_000;
/** With fewer points in a class, its total is not called reliable. */
export const LEAST_IN_CLASS = 5;

/** To learn the pattern is to learn all three of its parameters.
 * @param {Api["Model"]} model @returns {Api["Model"]} */
const allUnknown = (model) => ({
  ...model,
  covariance: { ...model.covariance, estimate: ["rates", "variance", "nugget"] },
});

/** @param {Reader} read @param {Api["Model"]} central @param {Api["Model"][]} scenarios */
function aim(read, central, scenarios) {
  const criterion = CRITERIA[read.choice("goal", Object.keys(CRITERIA))];
  const [model, ...models] = [central, ...scenarios].map((own) =>
    criterion === "d_covariance" ? allUnknown(own) : own,
  );
  /** @type {Api["Robust"] | undefined} */
  const robust = models.length > 1 ? { rule: "mean", models } : undefined;
  const drawn = criterion === "block_mspe" && read.text("placing") === "drawn";
  return { criterion, model, robust, drawn, level: levelOf(read), pointers: POINTERS };
}

/** @param {Reader} read @returns {Study} */
export function siteStudy(read) {
  const site = drawnSite(read);
  const { models, assumptions } = guessedModel(read, site);
  const scale = { kind: /** @type {const} */ ("relative"), unit: "" };
  return {
    ...aim(read, models[1], models),
    site,
    region: site.region,
    scale,
    mean: 1,
    stations: [],
    assumptions,
  };
}

/** The outermost points are taken for the site's edge only if the user says so.
 * @param {Reader} read */
function confirmHull(read) {
  read.settle("pilot.extent", {
    options: [["hull", "Just the ground within the outermost points"]],
    former: "hull",
    question:
      "The pilot's points do not show where the site ends, and the ground between them may include land or " +
      "other cover. It is best to drop an outline on the first step. Otherwise, where should the new points go?",
  });
  const text =
    "There is no outline, so the points lie anywhere within the outermost pilot points, and some may be off the " +
    "site. Drop the site's outline on the first step.";
  read.note({ place: "plan", level: "warning", text });
}

/** @param {Reader} read @returns {Study} */
export function pilotStudy(read) {
  const pilot = pilotOf(read);
  if (pilot.site.source === "points") confirmHull(read);
  const { result, model, survey, scale, covariates, assumptions, pooling } = fittedModel(read, pilot);
  const forTotal = read.text("goal") === "total";
  // For a margin, the service judges a single pilot itself, which is better calibrated than scenarios.
  const judged = forTotal && !pooling && !pilot.elsewhere;
  // The scenarios belong to an average survey of a pool, and not to the chosen one.
  const hedged = !judged && !pooling && (forTotal || read.flag("robust") || !result.identified);
  if (pooling) read.note({ place: "plan", level: "warning", text: pooling });
  else if (!result.identified) {
    const text = "The pilot does not pin the pattern down, so the plan allows for several that fit it.";
    read.note({ place: "plan", level: "info", text });
  }
  if (pooling && forTotal && !pilot.elsewhere) read.attempt(() => warnAboutPilot(read, pilot));
  const aimed = aim(read, model, hedged ? result.scenarios : []);
  return {
    ...aimed,
    site: pilot.site,
    region: { ...pilot.site.region, covariates },
    scale,
    lines: pilot.own.lines,
    survey: pilot.title || undefined,
    stations: read.flag("stations") && !pilot.elsewhere && !aimed.drawn ? pilot.own.points : [],
    pilot: judged ? { points: survey.points, values: survey.values } : undefined,
    mean: judged ? undefined : pooling ? 1 : Math.abs(meanOf(survey.values)),
    assumptions: assumptions + (judged || hedged ? " The plan allows for the uncertainty of this fit." : ""),
  };
}

/** A twentieth of the site's side clears a local obstacle and keeps most of a point's worth.
 * @param {Site} site */
export const usualDetour = (site) => roundNumber(site.span / 20);

/** @param {Reader} read @param {Site} site */
function candidatesOf(read, { region, degrees }) {
  const spacing = read.number("spacing", { above: 0, blank: 0 });
  if (!spacing) return undefined;
  const parallel = Math.cos(((region.axes[1].min + region.axes[1].max) * Math.PI) / 360);
  const steps = degrees
    ? [spacing / METRES_PER_DEGREE / parallel, spacing / METRES_PER_DEGREE]
    : [spacing, spacing];
  const cells = region.axes.reduce(
    (count, { min, max }, axis) => count * Math.ceil((max - min) / steps[axis]),
    1,
  );
  if (cells > MOST_CELLS)
    read.halt("spacing", "That grid is too fine for this site. Widen it, or leave it blank.");
  const candidates = lattice(region, steps);
  return candidates.length
    ? candidates
    : read.halt("spacing", "No cell of that grid lies in the site. Make it finer.");
}

/** @param {Reader} read @param {Site} site */
const leastByClass = (read, { classes }) =>
  classes &&
  Object.fromEntries(
    classes.map(({ name }) => [
      name,
      read.number(`outline.least.${name}`, { whole: true, least: 2, blank: LEAST_IN_CLASS }),
    ]),
  );

/** @param {Reader} read @param {Study} study */
export function fieldSearch(read, study) {
  const site = study.site ?? read.halt();
  const distance = study.drawn ? 0 : read.number("detour", { least: 0, blank: usualDetour(site) });
  const placement = {
    candidates: candidatesOf(read, site),
    alternates: distance ? { distance } : undefined,
    least_per_stratum: leastByClass(read, site),
  };
  const byMargin = study.criterion === "block_mspe" && read.text("ask") === "margin";
  // /optimize would draw a small class's points to its border, where they serve the next class too.
  const byClass = study.criterion === "block_mspe" && site.classes && study.mean !== 0;
  if (!byMargin && !study.drawn && !byClass) return searchFor(read, study, placement);
  if (study.mean === 0)
    read.halt("margin", "The pilot's mean is zero, so a percentage means nothing. Plan for a map instead.");
  const share = byMargin ? read.number("margin", { least: 0.1, most: 100 }) / 100 : ANY_SIZE;
  return searchFor(read, study, placement, { relative_margin: share, level: study.level });
}
