// The step that finds how many sites a season needs, and how many visits.

import { counted, figure, percent } from "../../format.js";
import { setFields } from "../../state/edits.js";
import {
  PAIRINGS,
  comingSeason,
  pilotReadings,
  scheduleOf,
  withinReach,
} from "../../study/seasons/schedule.js";
import {
  button,
  group,
  hint,
  levelField,
  more,
  noteBox,
  notesAt,
  radioField,
  row,
  selectField,
  textField,
  thirds,
} from "../controls.js";
import { heading, methodsSection, progressAt, scoreCards, waitingPanel } from "../results.js";
import { frontierChart } from "./charts.js";
import { spanFields } from "./fields.js";

/** @typedef {import("../../study/seasons/schedule.js").Schedule} Schedule */

/** @param {Reader} read @param {Span | null} coming */
const seasonFields = (read, coming) => [
  spanFields(read, "first", "last"),
  coming &&
    (coming.start !== read.text("first") || coming.end !== read.text("last")) &&
    button(
      `Use ${coming.start} to ${coming.end}`,
      () => setFields({ first: coming.start, last: coming.end }),
      { class: "link" },
    ),
  row(
    textField(read, "earliest", "Earliest hour", { type: "time" }),
    textField(read, "latest", "Latest hour", { type: "time" }),
  ),
  textField(read, "gap", "Longest gap (days)", { placeholder: "45" }),
];

/** @param {Reader} read */
function targetFields(read) {
  const reduces = read.text("aim") === "reduction";
  return [
    radioField(read, "aim", "What must the season show?", {
      margin: "Its sum, to within a margin",
      reduction: "That a treatment reduces it",
    }),
    thirds(
      reduces ? textField(read, "reduction", "Reduction (%)") : textField(read, "margin", "Within ± (%)"),
      levelField(read),
      textField(read, "chance", "Chance (%)"),
    ),
    hint(
      `No plan is certain to ${reduces ? "find a reduction" : "keep a margin"}. A higher chance takes more work.`,
    ),
    reduces && selectField(read, "pairing", "Matched in pairs?", PAIRINGS),
  ];
}

/** @param {Reader} read @param {string} noun */
const variationFields = (read, noun) => [
  radioField(read, "basis", "How much does the flux vary?", {
    readings: "As in my readings, which are the pilot",
    guess: "As I guess below",
  }),
  notesAt(read, "basis"),
  read.text("basis") !== "readings" && [
    thirds(
      textField(read, "varies.sites", `Between ${noun}s (%)`),
      textField(read, "varies.days", "Between days (%)"),
      textField(read, "varies.readings", "In one reading (%)"),
    ),
    hint(
      `Each is a standard deviation, as a share of the season's mean. The first matters most, so try a few values of it.`,
    ),
  ],
];

/** @param {Reader} read @param {string} noun */
const effortFields = (read, noun) =>
  more(
    "Costs and limits",
    thirds(
      textField(read, "cost.site", `Cost of a ${noun}`),
      textField(read, "cost.visit", "Cost of a trip"),
      textField(read, "cost.reading", "Cost of a reading"),
    ),
    hint("These are hours of work. If you use money, change all three."),
    thirds(
      textField(read, "fewest", "Fewest sites", { placeholder: "3" }),
      textField(read, "mostSites", "Most sites", { placeholder: "500" }),
      textField(read, "mostVisits", "Most visits", { placeholder: "366" }),
    ),
  );

/** @param {Schedule} plan @param {string} noun @returns {Score[]} */
function scores({ result, request: { target } }, noun) {
  const { sites, visits, cost, strata, treatments, likely_margin } = result;
  const shares = strata.map(({ name, sites }) => `${sites} in ${name}`).join(", ");
  return [
    {
      id: "sites",
      label: noun === "field" ? "Fields" : "Sites",
      value: figure(sites, 9),
      detail: [treatments > 1 && "In each treatment", shares].filter(Boolean).join(": "),
    },
    { id: "visits", label: "Visits", value: figure(visits, 9), detail: `Each to every ${noun}` },
    {
      id: "chance",
      label: target.reduction ? "Chance to show it" : "Chance of that margin",
      // Rounded down, as in the methods, so that a plan never seems to promise more than it does.
      value: percent(Math.min(Math.floor(100 * (result.assurance ?? result.power ?? 0) + 1e-9), 99) / 100),
      detail: likely_margin ? `A typical season gives ±${percent(likely_margin)}` : undefined,
    },
    { id: "cost", label: "Cost", value: figure(cost), detail: "Hours, unless you gave money" },
  ];
}

/** A plan's size and what it achieves, such as “12 sites and 9 visits give ±20 %”.
 * @param {Api["ScheduleResult"]} result @param {number} share @param {string} noun */
function promise({ sites, visits, treatments }, share, noun) {
  const size = `${counted(sites, noun)}${treatments > 1 ? " on each side" : ""} and ${counted(visits, "visit")}`;
  return `${size} ${treatments > 1 ? "show a reduction of " : "give ±"}${percent(share, 3)}`;
}

/** @param {Reader} read @param {Schedule} plan @param {string} noun */
function outOfReachPanel(read, plan, noun) {
  const { reduction, relative_margin } = plan.request.target;
  const aim = reduction ? `A reduction of ${percent(reduction, 3)}` : `±${percent(relative_margin ?? 0, 3)}`;
  const easier = withinReach(read, plan);
  return [
    heading(`${aim} is out of reach`, "These are the figures of the largest plan that is allowed."),
    easier &&
      noteBox(
        {
          place: "schedule",
          level: "info",
          text: `${promise(easier.result, easier.percentage / 100, noun)}.`,
        },
        button("Plan for that", () =>
          setFields({ [reduction ? "reduction" : "margin"]: `${easier.percentage}` }),
        ),
      ),
    progressAt(read, "easier", "Looking for a target within reach"),
    scoreCards(scores(plan, noun)),
    notesAt(read, "schedule"),
  ];
}

/** @param {Reader} read @param {Schedule} plan @param {string} noun */
function schedulePanel(read, plan, noun) {
  const { result, request, methods } = plan;
  const basis =
    "pilot" in request
      ? "If the season varies as much as your readings did."
      : "If the flux varies as much as you guess. No measurements support this yet.";
  return [
    heading(promise(result, request.target.reduction ?? request.target.relative_margin ?? 0, noun), basis),
    scoreCards(scores(plan, noun)),
    notesAt(read, "schedule"),
    result.frontier.length > 0 && frontierChart(result, noun),
    methodsSection(methods),
  ];
}

/** @param {Reader} read @param {boolean} credits @returns {Panels} */
export function scheduleStep(read, credits) {
  const noun = credits ? "field" : "site";
  const known = pilotReadings(read, credits);
  const plan = read.attempt(() => scheduleOf(read, known, credits));
  return {
    form: [
      group("The season", seasonFields(read, comingSeason(known))),
      group("Your question", targetFields(read)),
      group("What you expect", variationFields(read, noun), effortFields(read, noun)),
    ],
    result: plan
      ? (plan.result.reached ? schedulePanel : outOfReachPanel)(read, plan, noun)
      : [
          progressAt(read, "schedule", "Finding the plan"),
          notesAt(read, "schedule"),
          waitingPanel(read, `How many ${noun}s, and how many visits`, ""),
        ],
  };
}
