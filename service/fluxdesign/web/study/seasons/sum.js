// The season's sum: the request that the readings make, and its answer.

import { SQUARE_METRES_A_HECTARE, counted, listed, onLines } from "../../format.js";
import { emissions } from "../../service/questions.js";
import { levelOf } from "../confidence.js";
import { groupedBy } from "../lists.js";
import { NONE, asked, someNames } from "./choices.js";
import { fluxControls } from "./fluxes.js";
import { conditionWords } from "./ledger.js";
import { siteKey } from "./readings.js";
import { askInPageWords, inSeasonWords } from "./wording.js";

/** @typedef {import("./readings.js").Readings} Readings */

/** Without credits the page shows differences, whose sign is the opposite of a reduction's. */
const WITHOUT_CREDITS = {
  not_credited: "",
  reference_is_sink:
    "The control takes the gas up, so a positive percentage means more uptake. Report the difference itself too.",
};

/** @param {string} stratum */
export const areaControl = (stratum) => `readings.area.${stratum}`;

/** @param {string} column */
export const offSeasonControl = (column) => `readings.off.${column}`;

/** @param {Reader} read @param {string} control @param {string} question */
const squareMetres = (read, control, question) =>
  read.text(control)
    ? read.attempt(() => SQUARE_METRES_A_HECTARE * read.number(control, { above: 0 }))
    : asked(read, control, question);

/** @param {Reader} read @param {string[]} strata @param {boolean} needed */
function areasOf(read, strata, needed) {
  if (!strata.length) {
    if (!needed && !read.text("area")) return {};
    return {
      area:
        squareMetres(read, "area", "How many hectares do the sites stand for? Tonnes need an area.") ??
        read.halt(),
    };
  }
  const areas = strata.map((name) =>
    squareMetres(read, areaControl(name), `How many hectares is “${name}”?`),
  );
  return { areas: Object.fromEntries(strata.map((name, index) => [name, areas[index] ?? read.halt()])) };
}

/** @param {Reader} read @param {Readings} known @param {"season" | "treatment"} label @returns {Api["LabelledPeriod"][] | undefined} */
function periodsOf(read, { period, readings }, label) {
  const periodOf = period?.periodOf;
  if (!periodOf || !readings) return undefined;
  if (period.isCommon) return [periodOf(readings[0])];
  return [...groupedBy(readings, siteKey).values()].map((own) => {
    const [{ site, treatment }, span] = [own[0], periodOf(own[0])];
    const other = own.find((reading) => JSON.stringify(periodOf(reading)) !== JSON.stringify(span));
    if (other) {
      const lines = onLines([own[0].line, other.line]);
      read.halt(
        "readings.from",
        `“${site}” has two different periods, on ${lines}. Choose one season under “Only the rows where”.`,
      );
    }
    return { ...span, site, [label]: treatment };
  });
}

/** Treatments that are not compared are sent as seasons, each of which is summed by itself.
 * @param {Reader} read @param {Readings} known @param {"season" | "treatment"} label @returns {Api["EmissionsRequest"]} */
export function sumRequest(read, known, label) {
  const { readings, control, roles, fluxes } = known;
  if (!readings || !control || !fluxes.gases) read.halt();
  /** @param {"treatment" | "stratum" | "pair"} role */
  const labels = (role) => (roles[role]?.length ? readings.map((reading) => reading[role] ?? "") : undefined);
  const [first, ...also] = fluxes.gases.map(({ unit, gas }, index) => ({
    values: readings.map(({ values }) => values[index]),
    unit,
    gas: gas || undefined,
    gwp: read.text(`gwp.${gas}`) ? read.number(`gwp.${gas}`, { above: 0 }) : undefined,
  }));
  const offSeason = offSeasonControl(fluxes.gases[0].column);
  return {
    ...first,
    also,
    sites: readings.map(({ site }) => site),
    times: readings.map(({ time }) => time),
    [`${label}s`]: labels("treatment"),
    ...(control === NONE ? {} : { reference: control, pairs: labels("pair") }),
    periods: periodsOf(read, known, label),
    between: read.flag("readings.traps") ? "since_last" : "line",
    off_season: read.text(offSeason) ? read.number(offSeason) : undefined,
  };
}

/** @param {Reader} read @param {Readings} known @param {boolean} needsArea */
export const strataRequest = (read, { readings, strata }, needsArea) => ({
  strata: strata.length ? readings?.map(({ stratum }) => stratum ?? "") : undefined,
  ...areasOf(read, strata, needsArea),
});

/** Which of the file's rows and columns were used, for the paragraph of methods.
 * @param {Readings} known */
function provenance({ fluxes, roles, conditions, period, readings }) {
  const columns = (fluxes.gases ?? []).map(
    ({ column, unit }) => `“${column}”${column.includes(unit) ? "" : ` in ${unit}`}`,
  );
  const only = conditionWords(conditions);
  const empty = (period?.readings.length ?? 0) - (readings?.length ?? 0);
  const leftOut = [
    period?.outside && `${counted(period.outside, "row")} dated outside the period`,
    empty && `${counted(empty, "row")} without a flux or a name`,
  ].flatMap((words) => words || []);
  return [
    `The fluxes were ${listed(columns)}${only.length ? `, in the rows where ${listed(only)}` : ""}.`,
    roles.site?.length && `The independent replicate was named by ${someNames(roles.site)}.`,
    roles.pair.length && `Pairs were named by ${someNames(roles.pair)}.`,
    leftOut.length && `The sum leaves out ${listed(leftOut)}.`,
  ].flatMap((sentence) => sentence || []);
}

/** @param {Reader} read @param {Readings} known @param {boolean} credits */
export function sumOf(read, known, credits) {
  const areas = known.readings ? read.attempt(() => strataRequest(read, known, credits)) : null;
  const request = sumRequest(read, known, known.control === NONE ? "season" : "treatment");
  const [first, second] = (known.fluxes.gases ?? []).map(({ column }) => fluxControls(column).unit);
  const blame = {
    place: "sum",
    lines: known.readings?.map(({ line }) => line),
    pointers: { "/unit": first, "/also/0/unit": second },
    words: credits ? undefined : WITHOUT_CREDITS,
  };
  const question = emissions({ ...request, ...(areas ?? read.halt()), level: levelOf(read) });
  const result = askInPageWords(read, question, blame, credits);
  return { result, methods: [...provenance(known), inSeasonWords(result.explanation, credits)].join(" ") };
}
