// The last step in the field: the results, what they stand for, and the report of their total.

import { campaignOf } from "../../study/total.js";
import { checkField, dilemmaField, group, hint, levelField, row, textField } from "../controls.js";
import { waitingPanel } from "../results.js";
import { totalReport } from "../total-report.js";
import { covariateFields, surveyField, surveyUnitField } from "./table-form.js";

/** @param {Reader} read @param {string} file */
const samplingFields = (read, file) =>
  read.dilemmas.has(`${file}.sampling`) &&
  group(
    "What the points stand for",
    dilemmaField(read, `${file}.sampling`, "How the points were chosen"),
    dilemmaField(read, `${file}.weight`, "Column of the weights"),
    dilemmaField(read, `${file}.weight.unit`, "Unit of the weights"),
    dilemmaField(read, "pilot.area.basis", "What the total covers"),
    read.dilemmas.get("pilot.area.basis")?.value === "known" && textField(read, "pilot.area", "Area (ha)"),
  );

/** @param {Reader} read @param {boolean} hasPilot @returns {Panels} */
export function totalStep(read, hasPilot) {
  const campaign = read.attempt(() => campaignOf(read, hasPilot));
  const waiting =
    "Drop your results: a value for each point, with its number from the field sheet or its coordinates.";
  const result = campaign ? totalReport(read, campaign) : waitingPanel(read, "The site's total", waiting);
  const file = read.work.files.results ? "results" : "pilot";
  const kriged = (read.dilemmas.get(`${file}.sampling`)?.value ?? "planned") === "planned";
  const form = [
    group(
      "After the campaign",
      surveyField(
        read,
        "results",
        hasPilot && file === "pilot" ? "Results, if there are more than the pilot" : "Results",
      ),
      hasPilot &&
        file === "results" &&
        kriged &&
        checkField(read, "stations", "The pilot's points count too, as the site has not changed"),
      surveyUnitField(read, campaign?.survey),
      row(levelField(read), dilemmaField(read, "results.gas", "Gas")),
      kriged && covariateFields(read),
      hint("Give the values as measured, with zeros and uptake: a total from logarithms is biased."),
    ),
    samplingFields(read, file),
  ];
  return { form, result };
}
