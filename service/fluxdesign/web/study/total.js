// After the campaign: the site's mean and total, and a map of the values.

import { designOf, estimate } from "../service/questions.js";
import { levelOf } from "./confidence.js";
import { covariatesOf, trendOn } from "./covariates.js";
import { fitOf, logarithms, pilotOf, usesLogarithms } from "./pilot.js";
import { rasterOf } from "./rasters.js";
import { resultsOn } from "./results.js";
import { samplingOf } from "./sampling.js";
import { drawnSite } from "./site.js";
import { conversionOf, unitOf, unitsDiffer } from "./units.js";

const WITHOUT_OUTLINE = {
  hull:
    "This is not the site's total, which may be far higher or far lower. It covers only the area within the outermost " +
    "points, with any land or other cover between them. Drop the site's outline on the first step.",
  stated:
    "The mean is that of the ground within the outermost points, with any land or other cover between them, and it is " +
    "taken to hold for your whole area. Drop the site's outline on the first step.",
};

/** @param {Survey} results @param {Survey} pilot @returns {Survey} */
function joined(results, pilot) {
  /** @param {Survey} survey */
  const errorsOf = ({ errors, values }) => errors ?? values.map(() => 0);
  return {
    name: results.name,
    unit: results.unit ?? pilot.unit,
    points: [...results.points, ...pilot.points],
    values: [...results.values, ...pilot.values],
    lines: [...results.lines, ...pilot.lines.map((line) => `${line} of the pilot`)],
    errors: results.errors || pilot.errors ? [...errorsOf(results), ...errorsOf(pilot)] : undefined,
  };
}

/** A box that leaves room for a site whose outline is not known.
 * @param {Api["Region"]} region @returns {Api["Region"]} */
const roomAround = ({ axes, crs }) => ({
  crs,
  axes: axes.map((axis) => ({ ...axis, min: 2 * axis.min - axis.max, max: 2 * axis.max - axis.min })),
});

/** The measurements that the total rests on: the results, the pilot, or both.
 * @param {Reader} read @param {boolean} hasPilot */
export function campaignOf(read, hasPilot) {
  const pilot = hasPilot ? pilotOf(read) : null;
  const site = pilot?.site ?? drawnSite(read);
  const earlier = pilot && !pilot.elsewhere ? { ...pilot, survey: pilot.own, drawn: false } : null;
  const results = read.work.files.results ? resultsOn(read, site) : null;
  const latest = results ?? earlier ?? read.halt();
  const design = samplingOf(read, site, latest);
  const kriged = design.sampling === "planned";
  const both = results && earlier && kriged && read.flag("stations");
  if (both && unitsDiffer(results.survey.unit, earlier.own.unit))
    read.halt(
      "stations",
      `The results are in ${results.survey.unit}, and the pilot is in ${earlier.own.unit}. Convert one of them, or untick this.`,
    );
  const survey = both ? joined(results.survey, earlier.own) : latest.survey;
  const covariates =
    kriged && (pilot || read.work.files.covariates)
      ? covariatesOf(read, site, pilot?.learnt.lines ?? [])
      : undefined;
  const source = both ? "the results and the pilot" : results ? "the results" : "the pilot alone";
  const open = !kriged && design.basis !== "outline" && design.basis !== "hull";
  const region = open ? roomAround(site.region) : { ...site.region, covariates };
  return { site, survey, source, region, design, kriged, title: latest.title, unit: unitOf(read, survey) };
}

/** @typedef {ReturnType<typeof campaignOf>} Campaign */

/** @param {Reader} read @param {Campaign} campaign */
export function totalOf(read, { site, region, survey, design, kriged, unit }) {
  const { points, values, errors, lines, name } = survey;
  const { sampling, weights, area, basis } = design;
  const doubt =
    basis === "hull" ? WITHOUT_OUTLINE.hull : basis === "stated" && kriged ? WITHOUT_OUTLINE.stated : "";
  if (doubt) read.note({ place: "total", level: "warning", text: doubt });
  const { request: conversion, gas } = conversionOf(read, unit, name);
  const method = kriged ? { errors, trend: trendOn(read, region) } : { sampling, weights };
  // Coordinates that have no unit are taken as metres, and /estimate must be told so.
  const metric = conversion.unit && !region.crs && site.area !== null;
  const axes = metric ? region.axes.map((axis) => ({ ...axis, unit: "m" })) : region.axes;
  const request = {
    region: { ...region, axes },
    points,
    values,
    ...method,
    level: levelOf(read),
    area,
    ...conversion,
  };
  /** @type {Record<string, string>} */
  const words = { no_area: "" };
  // The outermost points lie on their own hull, where rounding may put them outside.
  if (site.source === "points") words.outside_region = "";
  if (basis === "stated" && kriged) words.area_mismatch = "";
  const pointers = { "/unit": "unit", "/gas": "results.gas" };
  const result = read.ask(estimate(request), { place: "total", lines, words, pointers });
  return { result, gas, rough: !result.reliable || Boolean(doubt) };
}

/** Predictions, with NaN where they would only repeat the overall mean.
 * @param {Reader} read @param {Campaign} campaign */
export function valueRaster(read, { region, survey }) {
  const logged = usesLogarithms(read);
  const { points, values, errors, lines, name } = logged ? logarithms(read, survey) : survey;
  const blame = { place: "map", lines, quiet: true };
  const { question, trend } = fitOf(read, region, { points, values, errors, lines, name });
  const { model } = read.ask(question, blame);
  const raster = rasterOf(read, { region, model, design: designOf(points), values, errors }, blame);
  const uninformed = trend ? Infinity : Math.sqrt(model.covariance.variance ?? 1);
  const predicted = raster.mean.map((mean, cell) =>
    raster.errors[cell] >= uninformed ? NaN : logged ? Math.exp(mean) : mean,
  );
  return { levels: raster.levels, predicted, logged };
}
