// Pilot data: the site that they belong to, and the model that they give.

import { counted, figure, listed, onLines, percent, quantity, quoted } from "../format.js";
import { estimate, fit } from "../service/questions.js";
import { coordinatesOf } from "./columns.js";
import { covariatesOf, trendOn } from "./covariates.js";
import { boxAround, meanOf } from "./geometry.js";
import { missesSite } from "./placing.js";
import { reachOf } from "./reach.js";
import { keysOf } from "./reader.js";
import { drawnSite, siteAround } from "./site.js";
import { chosenSurvey, noteGaps, rowsOnSite, surveyFrom, tableOf } from "./survey.js";
import { unitOf } from "./units.js";

/** /estimate refuses fewer values. */
const LEAST_FOR_TOTAL = 5;

/** @satisfies {Partial<Record<Api["Family"], string>>} */
export const FAMILIES = {
  exponential: "Exponential",
  spherical: "Spherical",
  matern32: "Matérn 3/2",
  matern52: "Matérn 5/2",
  gaussian: "Gaussian",
};

/** The pilot in the site's coordinates: `own` lies on the site, and `learnt` is what the model is fitted to.
 * @param {Reader} read */
export function pilotOf(read) {
  const coordinates = coordinatesOf(read, "pilot");
  const given = tableOf(read, "pilot", coordinates);
  /** @param {Site} site @param {SurveyRow[]} rows */
  const placed = (site, rows) => rowsOnSite(read, site, "pilot", coordinates.crs, rows);
  // An outline helps to tell which survey is meant. Without one, the survey makes the site.
  const outlined = read.work.files.outline ? drawnSite(read) : null;
  const table = outlined ? { ...given, rows: placed(outlined, given.rows) } : given;
  const chosen = chosenSurvey(read, table, outlined);
  noteGaps(read, "pilot", chosen.own);
  const site = outlined ?? siteAround(read, surveyFrom(table, chosen.own).points, coordinates.crs);
  const surveys = read.flag("pooled") ? chosen.count : 1;
  const [rows, others] = [chosen.own, surveys > 1 ? chosen.others : []].map((part) =>
    outlined ? part : placed(site, part),
  );
  const own = surveyFrom(table, rows);
  const learnt =
    surveys > 1
      ? surveyFrom(
          table,
          [...rows, ...others].sort((a, b) => a.line - b.line),
          chosen.groupOf,
        )
      : own;
  const elsewhere = missesSite(site, own.points);
  if (elsewhere) {
    const text =
      "None of the pilot's points lies inside this outline, so it lends only its model. If it should lie " +
      "inside, check the columns, the survey and the coordinate system.";
    read.note({ place: "outline", level: "warning", text });
  }
  return { site, table, rows, member: chosen.member, title: chosen.title, own, learnt, elsewhere, surveys };
}

/** @typedef {ReturnType<typeof pilotOf>} Pilot */

/** Each survey over its own mean, so that a rich lake and a poor one can share a model.
 * @param {Reader} read @param {Survey} survey @returns {Survey} */
function relative(read, survey) {
  const groups = survey.groups ?? [];
  const means = new Map(
    [...new Set(groups)].map((name) => [
      name,
      meanOf(survey.values.filter((_, row) => groups[row] === name)),
    ]),
  );
  const zero = [...means].find(([, mean]) => mean === 0);
  if (zero)
    read.halt(
      "pooled",
      `The mean of “${zero[0]}” is zero, so it cannot be pooled. Remove it from the file, or untick this.`,
    );
  /** @param {number} value @param {number} row */
  const scaled = (value, row) => value / Math.abs(means.get(groups[row]) ?? 1);
  return { ...survey, values: survey.values.map(scaled), errors: survey.errors?.map(scaled) };
}

/** @param {Reader} read @param {Survey} survey @returns {Survey} */
export function logarithms(read, survey) {
  const lost = survey.lines.filter((_, row) => survey.values[row] <= 0);
  if (lost.length) {
    const text = `Left out ${counted(lost.length, "value")} of zero or less, with no logarithm: ${onLines(lost)}. Untick “Fit the logarithms” to keep them.`;
    read.note({ place: "logarithm", level: "warning", text });
  }
  /** @template T @param {T[]} column */
  const positive = (column) => column.filter((_, row) => survey.values[row] > 0);
  const { points, values, lines, groups, errors } = survey;
  const kept = {
    ...survey,
    points: positive(points),
    values: positive(values),
    lines: positive(lines),
    groups: groups && positive(groups),
    errors: errors && positive(errors),
  };
  if (!kept.values.length) read.halt("logarithm", "No value is above zero, so there is nothing to fit.");
  return {
    ...kept,
    values: kept.values.map(Math.log),
    errors: kept.errors?.map((error, row) => error / kept.values[row]),
  };
}

/** @param {boolean} forTotal @param {boolean} canPool */
function adviceOnFit(forTotal, canPool) {
  const cure = canPool ? "Tick “Learn the pattern from all”, or measure" : "Measure";
  return {
    skewed_values: forTotal
      ? "The values are strongly skewed, so a few of them decide the fit. A total must still use them as measured, " +
        "and its interval allows for skew. Check the largest, and keep them if they are real."
      : "The values are strongly skewed, so a few of them decide the fit. Try “Fit the logarithms”.",
    few_points: `There are too few points to pin the pattern down. ${cure} at 30 places or more.`,
    // Each survey is planned with its own scatter, and `pooledModel` says so.
    unequal_scatter: "",
  };
}

/** The chosen survey's own scatter with the correlation of all, and what that does to a plan.
 * @param {Api["FitResult"]} result @param {Pilot} pilot @param {boolean} relative */
function pooledModel({ groups, pool, model: average }, { member, own, surveys }, relative) {
  const entry = groups?.find(({ label }) => label === member);
  const model = entry?.model ?? average;
  const variation = [model, pool?.model ?? average].map(({ covariance: { variance = 1, nugget = 0 } }) =>
    percent(Math.sqrt(variance + nugget)),
  );
  const scatter = relative ? `: ${variation[0]} of its mean, where ${variation[1]} is usual` : "";
  const explanation =
    `${quoted(member)} borrows the pattern from all ${surveys} surveys, and keeps a scatter of its own, drawn a little ` +
    `towards the others'${scatter}. A plan takes that scatter as known, which makes it the hopeful one. To plan from its ` +
    `${own.values.length} values alone, untick “Learn the pattern from all”: that allows for hot spots that so few ` +
    "may have missed, and often asks for several times as many points.";
  return { model, explanation };
}

/** The fit leaves the outline out, so that a new outline needs no new fit.
 * @param {Reader} read @param {Api["Region"]} region @param {Survey} survey */
export function fitOf(
  read,
  { axes, crs, covariates },
  { points, values, errors, groups },
  family = read.choice("family", keysOf(FAMILIES)),
) {
  const region = { axes: boxAround(points, axes), crs, covariates };
  const [stretched, trend] = [read.flag("stretched"), trendOn(read, region)];
  const question = fit({
    region,
    points,
    values,
    errors,
    groups,
    family,
    isotropic: !stretched,
    azimuth: stretched,
    trend,
    method: "reml",
  });
  return { question, family, trend };
}

/** A total is never planned from logarithms, which would bias it.
 * @param {Reader} read */
export const usesLogarithms = (read) => read.text("goal") !== "total" && read.flag("logarithm");

/** @param {Survey} survey @returns {Blame} */
const blameFor = ({ lines }) => ({
  place: "fit",
  lines,
  pointers: { "/region/covariates": "covariates", "/region/crs": "crs", "/errors": "pilot.error" },
});

/** The fit in the chosen family. Left to the page it is exponential, unless that runs on as a straight line past
 * dots that level off, which a spherical model can follow. Its warnings are left to the caller.
 * @param {Reader} read @param {Site} site @param {Api["Covariates"] | undefined} covariates @param {Survey} survey */
function suitedFit(read, site, covariates, survey) {
  /** @param {keyof FAMILIES} [family] */
  const fitted = (family) => {
    const asked = fitOf(read, { ...site.region, covariates }, survey, family);
    const result = read.ask(asked.question, { ...blameFor(survey), quiet: true });
    return { ...asked, result, ...reachOf(result.model, result.variogram, asked.family, site) };
  };
  const first = fitted();
  if (read.text("family") || survey.groups || first.measured || !first.levels) return first;
  const second = fitted("spherical");
  return second.measured ? second : first;
}

/** @param {Reader} read @param {Pilot} pilot */
export function fittedModel(read, pilot) {
  const { site, own, learnt, surveys } = pilot;
  const kind = usesLogarithms(read) ? "log" : surveys > 1 ? "relative" : "plain";
  const survey =
    kind === "log" ? logarithms(read, learnt) : kind === "relative" ? relative(read, learnt) : learnt;
  const covariates = covariatesOf(read, site, learnt.lines);
  const { result, family, trend } = suitedFit(read, site, covariates, survey);
  read.warn(result.warnings, {
    ...blameFor(survey),
    words: adviceOnFit(read.text("goal") === "total", surveys === 1 && Boolean(pilot.member)),
  });
  const pooled = surveys > 1 ? pooledModel(result, pilot, kind === "relative") : null;
  const model = pooled?.model ?? result.model;
  /** @type {ValueScale} */
  const scale = { kind, unit: unitOf(read, own) };
  const reach = reachOf(model, result.variogram, family, site);
  const { variance, nugget } = model.covariance;
  const field = reach.measured
    ? `range ${listed(reach.ranges.map((range) => quantity(range, site.unit)))}, partial sill ${figure(variance)}`
    : "range and sill not determined";
  const what = { plain: "values", relative: "values, each over its survey's mean,", log: "logarithms" }[kind];
  const assumptions =
    `The covariance model (${FAMILIES[family]}; ${field}, nugget ${figure(nugget)}) was fitted by restricted maximum ` +
    `likelihood to ${survey.values.length.toLocaleString("en")} pilot ${what} of ${survey.name}` +
    `${pooled ? ` from ${surveys} surveys, with the scatter of ${pilot.member}` : ""}` +
    `${trend?.terms ? `, with a trend in ${listed(trend.terms)}` : ""}.${reach.measured ? "" : ` ${reach.seen}`}`;
  return {
    result,
    model,
    survey,
    scale,
    reach,
    covariates,
    assumptions: assumptions.trim(),
    pooling: pooled?.explanation,
  };
}

/** Pooling must not hide what is wrong with the chosen survey itself, such as a few values that carry it.
 * @param {Reader} read @param {Pilot} pilot */
export function warnAboutPilot(read, { site, own: { points, values, lines } }) {
  if (values.length < LEAST_FOR_TOTAL) return;
  const blame = { place: "plan", lines, words: { outside_region: "" } };
  read.ask(estimate({ region: { ...site.region, strata: undefined }, points, values }), blame);
}
