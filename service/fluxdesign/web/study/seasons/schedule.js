// The plan of a season: how many sites, and when to visit them.

import { exported, schedule } from "../../service/questions.js";
import { levelOf } from "../confidence.js";
import { gasIn } from "../gases.js";
import { aside } from "./choices.js";
import { spanOf, typedSpan } from "./period.js";
import { readingsOf } from "./readings.js";
import { strataRequest, sumRequest } from "./sum.js";
import { askInPageWords, inSeasonWords } from "./wording.js";

/** How alike the two sites of a pair are: the correlation of their sums, or whatever the readings show. */
export const PAIRINGS = [
  ["", "No"],
  ["0.4", "Yes, somewhat alike (correlation 0.4)"],
  ["0.7", "Yes, much alike (correlation 0.7)"],
  ["1", "Yes, the same sites before and after"],
  ["readings", "Yes, as alike as the pairs in my readings"],
];

/** In percent. */
const EASIER_TARGETS = [20, 30, 50, 75, 100];

const POINTERS = {
  "/period": "last",
  "/hours": "earliest",
  "/costs": "cost.site",
  "/most_sites": "mostSites",
  "/most_visits": "mostVisits",
  "/least_sites": "fewest",
};

/** @param {Reader} read */
export const isPaired = (read) => read.text("aim") === "reduction" && Boolean(read.text("pairing"));

/** @param {Reader} read @returns {Api["ScheduleTarget"]} */
function targetOf(read) {
  /** @param {string} name @param {number} most */
  const share = (name, most = 100) => read.number(name, { above: 0, most }) / 100;
  const [level, chance] = [levelOf(read), share("chance", 99)];
  if (read.text("aim") !== "reduction") return { relative_margin: share("margin"), level, assurance: chance };
  const pair_correlation = Number(read.text("pairing")) || undefined;
  return { reduction: share("reduction"), level, power: chance, paired: isPaired(read), pair_correlation };
}

/** The readings as a pilot. A draw has no strata, so a rice project's plan has none.
 * @param {Reader} read @param {import("./readings.js").Readings | null} known @param {boolean} credits */
function pilotOf(read, known, credits) {
  const pilot =
    known &&
    aside(read, (own) => ({
      ...sumRequest(own, known, "treatment"),
      ...(credits || !known.strata.length ? {} : strataRequest(own, known, false)),
    }));
  const text = `First drop the readings on the step “${credits ? "Tonnes" : "Sum"}” and answer its questions, or choose “As I guess below”.`;
  return pilot ?? (read.awaited.size ? read.halt() : read.pose("basis", text));
}

/** @param {Reader} read @returns {Api["Variation"]} */
function guessedVariation(read) {
  const [sites, days, readings] = ["sites", "days", "readings"].map(
    (part) => read.number(`varies.${part}`, { least: 0, most: 1000 }) / 100,
  );
  return { sites, days, readings };
}

/** @param {Reader} read */
function hoursOf(read) {
  const controls = ["earliest", "latest"];
  const hours = controls.map((name) => read.text(name));
  if (hours.every(Boolean)) return hours;
  if (hours.some(Boolean))
    read.pose(controls[hours.indexOf("")], "Give both hours, or neither for round the clock.");
  return undefined;
}

/** The readings that the plan rests on, if it rests on any.
 * @param {Reader} read @param {boolean} credits */
export const pilotReadings = (read, credits) =>
  read.text("basis") === "readings" ? aside(read, (own) => readingsOf(own, credits)) : null;

/** The same days of the year as the readings' period, in the first such season that is still to come.
 * @param {import("./readings.js").Readings | null} known @returns {Span | null} */
export function comingSeason(known) {
  if (!known?.readings || !known.period) return null;
  const { isCommon, periodOf } = known.period;
  const { start, end } = isCommon && periodOf ? periodOf(known.readings[0]) : spanOf(known.readings);
  /** @param {string} day @param {number} years */
  const later = (day, years) =>
    `${Number(day.slice(0, 4)) + years}${day.slice(4).replace("-02-29", "-02-28")}`;
  let years = 1;
  while (later(start, years) < new Date().toISOString()) years++;
  return { start: later(start, years), end: later(end, years) };
}

/** @param {Reader} read @param {import("./readings.js").Readings | null} known @param {boolean} credits */
export function scheduleOf(read, known, credits) {
  const period = typedSpan(read, "first", "last");
  const basis =
    read.text("basis") === "readings"
      ? { pilot: pilotOf(read, known, credits) }
      : { variation: guessedVariation(read) };
  /** @param {string} name */
  const count = (name) => (read.text(name) ? read.number(name, { whole: true, least: 1 }) : undefined);
  const [site, visit, reading] = ["site", "visit", "reading"].map((part) =>
    read.number(`cost.${part}`, { least: 0 }),
  );
  const request = {
    ...basis,
    target: targetOf(read),
    hours: hoursOf(read),
    costs: { site, visit, reading },
    longest_gap_days: count("gap"),
    least_sites: count("fewest"),
    most_sites: count("mostSites"),
    most_visits: count("mostVisits"),
    period: period ?? read.halt(),
  };
  const blame = { place: "schedule", pointers: POINTERS, lines: known?.readings?.map(({ line }) => line) };
  const result = askInPageWords(read, schedule(request), blame, credits);
  return { request, result, methods: inSeasonWords(result.explanation, credits) };
}

/** @typedef {ReturnType<typeof scheduleOf>} Schedule */

/** The first easier target, in percent, that a plan can meet. Null while it is sought, or if there is none.
 * @param {Reader} read @param {Schedule} plan */
export function withinReach(read, { request }) {
  const key = request.target.reduction ? "reduction" : "relative_margin";
  return aside(read, (own) => {
    for (const percentage of EASIER_TARGETS.filter((easier) => easier / 100 > (request.target[key] ?? 1))) {
      const target = { ...request.target, [key]: percentage / 100 };
      const result = own.ask(schedule({ ...request, target }), { place: "easier" });
      if (result.reached) return { percentage, result };
    }
    return null;
  });
}

/** Who is on the field sheet: each treatment of the readings, or else the plan's own one or two.
 * @param {Schedule} plan @param {import("./readings.js").Readings | null} known */
export function plannedSites({ result }, known) {
  const { treatments = [], control } = known ?? {};
  const own = treatments.toSorted((a, b) => Number(b === control) - Number(a === control));
  const planned = result.treatments > 1 ? ["control", "treated"] : undefined;
  return {
    treatments: own.length > 1 ? own : planned,
    each: result.sites,
    names: /** @type {string[] | undefined} */ (undefined),
  };
}

/** The readings' unit, with its gas, so that the filled sheet raises no question.
 * @param {import("./readings.js").Readings | null} known */
export function sheetUnit(known) {
  const [{ unit, gas } = { unit: "mg CH4/m2/h", gas: "CH4" }] = known?.fluxes.gases ?? [];
  return gasIn(unit) ? unit : `${unit} ${gas}`;
}

/** @param {Schedule} plan @param {ReturnType<typeof plannedSites>} sites
 * @param {{title: string, unit?: string}} labels @param {"ics" | "csv"} format */
export function scheduleFile(
  { result: { times, paired, strata } },
  { treatments, each, names },
  labels,
  format,
) {
  const request = {
    schedule: { times, paired, strata, sites: each, treatments: treatments?.length },
    labels: { ...labels, treatments, sites: names },
  };
  return exported(request, { format });
}
