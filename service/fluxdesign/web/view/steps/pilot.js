// The first step with pilot data: the table, the values on the map, and the fitted variogram.

import { figure, listed, quantity } from "../../format.js";
import { meanOf } from "../../study/geometry.js";
import { FAMILIES, fittedModel, pilotOf } from "../../study/pilot.js";
import { plusMinus } from "../../study/scores.js";
import { drawnSite } from "../../study/site.js";
import { unitOf } from "../../study/units.js";
import { variogramChart } from "../charts.js";
import { colourScale } from "../colours.js";
import { checkField, group, more, noteBox, notesAt, selectField } from "../controls.js";
import { h } from "../dom.js";
import { mapOf } from "../map.js";
import { legendRamp, measurements } from "../marks.js";
import { PAIRED, heading, pair, progressAt, scoreCards, table, waitingPanel } from "../results.js";
import { goalField } from "./field-form.js";
import { covariateFields, outlineField, surveyField, surveyUnitField } from "./table-form.js";

/** @typedef {import("../../study/pilot.js").Pilot} Pilot */
/** @typedef {ReturnType<typeof fittedModel>} Fitted */

/** @param {Reader} read @param {Pilot} pilot @param {Fitted | null} fitted @returns {Score[]} */
function summary(read, { own, learnt, surveys, site }, fitted) {
  const mean = meanOf(own.values);
  const spread = Math.sqrt(
    own.values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (own.values.length - 1),
  );
  const pooled = surveys > 1 ? `${learnt.values.length} in ${surveys} pooled surveys` : undefined;
  const scores = [
    { id: "count", label: "Measurements", value: figure(own.values.length, 9), detail: pooled },
    {
      id: "average",
      label: "Their plain average",
      value: quantity(mean, unitOf(read, own)),
      detail: `Standard deviation ${figure(spread)}`,
    },
  ];
  if (!fitted) return scores;
  const { identified, warnings } = fitted.result;
  const { ranges, reaches, measured, seen } = fitted.reach;
  const { nugget = 0, azimuth = 90 } = fitted.model.covariance;
  const direction = ranges.length > 1 ? `; the first towards ${figure(azimuth)}° from north` : "";
  return [
    ...scores,
    {
      id: "reach",
      label: identified || !measured ? "Correlation reaches" : "Correlation may reach",
      value: measured ? reaches.map((reach) => quantity(reach, site.unit, 2)).join(" × ") : "not determined",
      detail: measured
        ? `Range ${listed(ranges.map((range) => quantity(range, site.unit)))}${direction}`
        : seen,
    },
    {
      id: "nugget",
      label: "Spot-to-spot scatter",
      value: warnings.some(({ code }) => code === "nugget_at_bound")
        ? "too small to see"
        : plusMinus(Math.sqrt(nugget), fitted.scale),
      detail: "Between neighbours (nugget)",
    },
  ];
}

/** @param {Fitted} fitted */
function fitDetails({ result, assumptions }) {
  const rows = Object.entries(result.trend_coefficients).map(([name, value]) => ({
    cells: [
      name.replace(/^slope_/, "slope with "),
      figure(value, 4),
      figure(result.standard_errors[name], 2),
    ],
  }));
  const check = `Predicting each point from the others gives standardised errors with a spread of ${figure(result.leave_one_out.sd_z)}; 1 is ideal.`;
  return more(
    "The fitted model in full",
    h("p", { id: "fit-text" }, assumptions),
    h("p", {}, check),
    table("coefficients", ["Trend", "Estimate", "Standard error"], rows),
  );
}

/** @param {Reader} read @param {Pilot} pilot */
function pilotPanel(read, pilot) {
  const { site, own, elsewhere } = pilot;
  const fitted = read.attempt(() => fittedModel(read, pilot));
  const scale = colourScale(own.values, "value");
  const of = {
    plain: own.name,
    log: `the logarithm of ${own.name}`,
    relative: `${own.name} over its survey's mean`,
  };
  const variogram = fitted?.result.variogram;
  return [
    heading(`Your pilot: ${own.name}`, pilot.title),
    scoreCards(summary(read, pilot, fitted)),
    progressAt(read, "fit", "Fitting the model"),
    fitted?.pooling && noteBox({ place: "fit", level: "info", text: fitted.pooling }),
    notesAt(read, "fit"),
    pair(
      mapOf(read, {
        share: variogram ? PAIRED.map : 1,
        region: site.region,
        site,
        label: "The pilot's values on the site",
        extra: elsewhere ? [] : own.points,
        marks: (frame) => !elsewhere && measurements(frame, own, scale),
        legend: !elsewhere && legendRamp(unitOf(read, own) || own.name, scale, figure),
      }),
      fitted && variogram && variogramChart(variogram, site.unit, of[fitted.scale.kind]),
    ),
    fitted && fitDetails(fitted),
  ];
}

/** @param {Reader} read @returns {Panels} */
export function pilotStep(read) {
  const pilot = read.attempt(() => pilotOf(read));
  const waiting = "Drop a table with two coordinates and a value in each row, and it will show here.";
  const result = pilot ? pilotPanel(read, pilot) : waitingPanel(read, "Your pilot", waiting);
  // The outline's own question need not wait for those about the table.
  if (read.work.files.outline) read.attempt(() => drawnSite(read));
  const form = [
    group(
      "Measurements",
      surveyField(read, "pilot", "Pilot data"),
      read.work.files.pilot && surveyUnitField(read, pilot?.own),
    ),
    group("Where", outlineField(read, "Outline of the site, which a total needs")),
    pilot &&
      group(
        "Model",
        goalField(read),
        read.text("goal") !== "total" && checkField(read, "logarithm", "Fit the logarithms"),
        covariateFields(read),
        more(
          "Shape of the correlation",
          selectField(read, "family", "Family", [["", "Automatic"], ...Object.entries(FAMILIES)]),
          checkField(read, "stretched", "Patches are stretched in one direction"),
          checkField(read, "gradient", "A linear trend across the site"),
        ),
      ),
  ];
  return { form, result };
}
