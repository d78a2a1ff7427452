// The controls of a plan in the field.

import { LEAST_IN_CLASS, usualDetour } from "../../study/field.js";
import {
  checkField,
  dilemmaField,
  group,
  hint,
  levelField,
  more,
  notesAt,
  radioField,
  row,
  textField,
  thirds,
} from "../controls.js";
import { searchFields } from "./plan.js";

const GOALS = {
  total: "The site's total, or its mean",
  map: "A map of the site",
  pattern: "How patchy the site is",
};
const PLACINGS = {
  optimised: "Optimised: the fewest points",
  drawn: "Drawn by lot, as agencies and auditors ask",
};

/** @param {Reader} read */
export const goalField = (read) => radioField(read, "goal", "What should the campaign give?", GOALS);

/** @param {Reader} read @param {Site | undefined} site */
const classFields = (read, site) =>
  site?.classes &&
  group(
    "Least points in each class",
    hint(
      "The rest are shared out for you. Raise the number where a small class emits much, as a ditch does.",
    ),
    thirds(
      site.classes.map(({ name }) =>
        textField(read, `outline.least.${name}`, name, { placeholder: `${LEAST_IN_CLASS}` }),
      ),
    ),
    notesAt(read, "least"),
  );

/** @param {Reader} read @param {Study | null} study @param {boolean} hasPilot */
export function fieldForm(read, study, hasPilot) {
  const forTotal = read.text("goal") === "total";
  const byMargin = forTotal && read.text("ask") === "margin";
  const drawn = forTotal && read.text("placing") === "drawn";
  const site = study?.site;
  const unit = site ? ` (${site.unit})` : "";
  const options = more(
    "More options",
    !drawn &&
      row(
        textField(read, "apart", `Least distance${unit}`, { placeholder: "0" }),
        textField(read, "detour", `Alternates beyond${unit}`, {
          placeholder: site ? `${usualDetour(site)}; 0 for none` : "",
        }),
      ),
    row(
      textField(read, "spacing", `Only on a grid of${unit}`, { placeholder: "anywhere" }),
      byMargin && textField(read, "most", "At most this many points"),
    ),
    hasPilot &&
      !forTotal &&
      !(read.dilemmas.has("pilot.member") && read.flag("pooled")) &&
      checkField(read, "robust", "Allow for what the fit leaves unknown"),
    drawn
      ? [
          textField(read, "seed", "Seed of the draw", { placeholder: "0" }),
          hint("Choose the seed before you see any points, and keep to it."),
        ]
      : [
          searchFields(read, !byMargin),
          !byMargin && hint("A proof is tightest on a grid, and for most goals needs one."),
        ],
  );
  return [
    read.dilemmas.has("pilot.extent") &&
      group("There is no outline", dilemmaField(read, "pilot.extent", "Where to plan")),
    group(
      "Your question",
      goalField(read),
      forTotal &&
        radioField(read, "ask", "What is fixed?", {
          margin: "The precision: how many points does it take?",
          size: "The number of points: how precise will it be?",
        }),
      row(
        byMargin
          ? textField(read, "margin", "Within ± (%)")
          : textField(read, "size", "Number of new points"),
        forTotal && levelField(read),
      ),
      forTotal && radioField(read, "placing", "How should the points be chosen?", PLACINGS),
      hasPilot &&
        !drawn &&
        checkField(read, "stations", "The pilot's points count too, as the site will not have changed"),
      options,
    ),
    classFields(read, site),
  ];
}
