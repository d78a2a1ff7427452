// The laboratory's controls, and its last step: the rate law from the finished runs.

import { exponentControl } from "../../study/laboratory.js";
import { fittedLaw } from "../../study/laboratory/runs.js";
import {
  checkField,
  dilemmaField,
  group,
  hint,
  more,
  radioField,
  row,
  selectField,
  textField,
  thirds,
} from "../controls.js";
import { lawReport } from "../law-report.js";
import { progressAt, waitingPanel } from "../results.js";
import { searchFields } from "./plan.js";
import { tableField } from "./table-form.js";

/** @param {Reader} read */
const exponentFields = (read) => [
  checkField(read, "fitN", "Estimate n too, not only A and B"),
  !read.flag("fitN") && [
    textField(read, exponentControl(read), "Hold n at"),
    hint("With 0, it is the plain Arrhenius law. Any other value changes what B means."),
  ],
];

/** @param {Reader} read */
export function laboratoryForm(read) {
  const byTarget = read.text("ask") === "target";
  return [
    group(
      "The experiment",
      thirds(
        textField(read, "coldest", "Coldest"),
        textField(read, "hottest", "Hottest"),
        selectField(read, "thermometer", "Unit", ["K", "°C"]),
      ),
      textField(read, "scatter", "Scatter of k from run to run (%)"),
    ),
    group(
      "The rate law",
      hint(
        "k = A·Tⁿ·exp(−B/T). Rough guesses do: the best temperatures do not depend on them. These are for OH + CH₄.",
      ),
      thirds(
        textField(read, "A", "A"),
        read.flag("fitN") && textField(read, "n", "n"),
        textField(read, "B", "B = E/R (K)"),
      ),
      exponentFields(read),
    ),
    group(
      "Your question",
      radioField(read, "ask", "What is fixed?", {
        size: "The number of runs: how precise will it be?",
        target: "The precision: how many runs does it take?",
      }),
      byTarget
        ? textField(read, "target", "Standard error of B (K)")
        : textField(read, "size", "Number of runs"),
      textField(read, "apart", "Least distance between runs (K)", { placeholder: "0" }),
      hint(
        "Repeats fix the parameters best. A distance spreads the runs, so that they can also show if the law is wrong.",
      ),
      more(
        "More options",
        byTarget && textField(read, "most", "At most this many runs"),
        searchFields(read, false),
      ),
    ),
  ];
}

/** @param {Reader} read @returns {Panels} */
export function lawStep(read) {
  const fitted = read.attempt(() => fittedLaw(read));
  const choices = [
    row(dilemmaField(read, "results.x", "Temperature"), dilemmaField(read, "results.thermometer", "Unit")),
    dilemmaField(read, "results.value", "Rate constant k"),
  ];
  return {
    form: group(
      "After the experiment",
      tableField(read, "results", "Results", choices),
      exponentFields(read),
    ),
    result: fitted
      ? lawReport(read, fitted)
      : [
          progressAt(read, "law", "Fitting the law"),
          waitingPanel(read, "Your rate law", "Drop a table with the temperature and k of each run."),
        ],
  };
}
