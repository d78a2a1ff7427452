// Pilot data: the site that they belong to, and the model that they give.

import { counted, figure, listed, quantity } from "../format.js";
import { fit } from "../service/questions.js";
import { covariatesOf, trendOn } from "./covariates.js";
import { boxAround, meanOf } from "./geometry.js";
import { missesSite, onSite } from "./placing.js";
import { keysOf } from "./reader.js";
import { drawnSite, siteAround } from "./site.js";
import { chosenGroup, columnsOf, subset, surveyOf } from "./table.js";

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
  const columns = columnsOf(read, "pilot");
  const given = surveyOf(read, "pilot", columns);
  const { names, name, survey } = chosenGroup(read, "pilot", given);
  const site = read.work.files.outline ? drawnSite(read) : siteAround(read, survey.points, columns.crs);
  const pooled = names.length > 1 && read.flag("pooled");
  const used = pooled ? given : survey;
  const learnt = {
    ...used,
    points: onSite(read, site, used.points, columns.crs, "pilot"),
    groups: pooled ? used.groups : undefined,
  };
  const own = pooled ? subset(learnt, (row) => learnt.groups?.[row] === name) : learnt;
  const elsewhere = missesSite(site, own.points);
  if (elsewhere) {
    const text =
      "None of the pilot's points lies inside this outline, so it lends only its model. If it should lie " +
      "inside, check the columns, the survey and the coordinate system.";
    read.note({ place: "outline", level: "warning", text });
  }
  return { site, name, own, learnt, elsewhere, surveys: pooled ? names.length : 1 };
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
    read.halt("pooled", `The mean of “${zero[0]}” is zero, so it cannot be pooled. Remove it from the file.`);
  /** @param {number} value @param {number} row */
  const scaled = (value, row) => value / Math.abs(means.get(groups[row]) ?? 1);
  return { ...survey, values: survey.values.map(scaled), errors: survey.errors?.map(scaled) };
}

/** @param {Reader} read @param {Survey} survey @returns {Survey} */
export function logarithms(read, survey) {
  const lost = survey.lines.filter((_, row) => survey.values[row] <= 0);
  if (lost.length) {
    const where = lost.slice(0, 8).join(", ") + (lost.length > 8 ? ", …" : "");
    const text = `Left out ${counted(lost.length, "value")} of zero or less, with no logarithm: line${lost.length > 1 ? "s" : ""} ${where}.`;
    read.note({ place: "logarithm", level: "warning", text });
  }
  const kept = subset(survey, (row) => survey.values[row] > 0);
  if (!kept.values.length) read.halt("logarithm", "No value is above zero, so there is nothing to fit.");
  return {
    ...kept,
    values: kept.values.map(Math.log),
    errors: kept.errors?.map((error, row) => error / kept.values[row]),
  };
}

/** @param {boolean} forTotal @param {boolean} canPool */
function adviceOnFit(forTotal, canPool) {
  const cure = canPool ? "Pooling all the surveys would help." : "The plan allows for that.";
  return {
    skewed_values: forTotal
      ? "The values are strongly skewed, so a few of them decide the fit. A total must still use them as measured, " +
        "and its interval allows for skew. For a map, fit their logarithms."
      : "The values are strongly skewed, so a few of them decide the fit. Try “Fit the logarithms”.",
    few_points: `There are too few points to pin the pattern down. ${cure}`,
    unequal_scatter:
      "These surveys differ in how much they vary, and the plan is for an average one. " +
      "To plan yours from its own values, untick “Learn the pattern from all”.",
    weakly_identified: `The data hardly determine how far the correlation reaches. ${cure}`,
  };
}

/** The fit leaves the outline out, so that a new outline needs no new fit.
 * @param {Reader} read @param {Api["Region"]} region @param {Survey} survey */
export function fitOf(read, { axes, crs, covariates }, { points, values, errors, groups }) {
  const region = { axes: boxAround(points, axes), crs, covariates };
  const [family, stretched, trend] = [
    read.choice("family", keysOf(FAMILIES)),
    read.flag("stretched"),
    trendOn(read, region),
  ];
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

/** @param {Reader} read @param {Pilot} pilot */
export function fittedModel(read, { site, own, learnt, surveys }) {
  const forTotal = read.text("goal") === "total";
  const kind = usesLogarithms(read) ? "log" : surveys > 1 ? "relative" : "plain";
  const survey =
    kind === "log" ? logarithms(read, learnt) : kind === "relative" ? relative(read, learnt) : learnt;
  const covariates = covariatesOf(read, site, learnt.lines);
  const { question, family, trend } = fitOf(read, { ...site.region, covariates }, survey);
  const result = read.ask(question, {
    place: "fit",
    lines: survey.lines,
    pointers: { "/region/covariates": "covariates", "/region/crs": "crs", "/errors": "pilot.error" },
    words: adviceOnFit(forTotal, surveys === 1 && Boolean(read.typed("pilot.group"))),
  });
  /** @type {ValueScale} */
  const scale = {
    kind,
    unit: read.text("unit"),
    mean: { plain: Math.abs(meanOf(own.values)), relative: 1, log: null }[kind],
  };
  const { variance, nugget } = result.model.covariance;
  const what = { plain: "values", relative: "values, each over its survey's mean,", log: "logarithms" }[kind];
  const assumptions =
    `The covariance model (${FAMILIES[family]}; range ${listed(result.ranges.map((range) => quantity(range, site.unit)))}, ` +
    `partial sill ${figure(variance)}, nugget ${figure(nugget)}) was fitted by restricted maximum likelihood to ` +
    `${survey.values.length.toLocaleString("en")} pilot ${what} of ${survey.name}${surveys > 1 ? ` from ${surveys} surveys` : ""}` +
    `${trend?.terms ? `, with a trend in ${listed(trend.terms)}` : ""}.`;
  return { result, survey, scale, family, covariates, assumptions };
}
