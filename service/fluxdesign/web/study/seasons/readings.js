// From the user's files and answers to the readings that count, each with its site, treatment, stratum and pair.

import { counted, onLines } from "../../format.js";
import { nameList } from "../../service/questions.js";
import { groupedBy } from "../lists.js";
import {
  NONE,
  answered,
  asked,
  namingColumns,
  distinct,
  evidentControl,
  onlyMatch,
  someNames,
} from "./choices.js";
import { fluxesOf } from "./fluxes.js";
import { alignedRows, conditionsOf, joined, ledgerOf, lineFilter, namesIn } from "./ledger.js";
import { dayOf, periodOptions, timeColumns, withinPeriod } from "./period.js";

/** The name of the site where the file is all of one place, as a tower's is. */
const ONE_SITE = "the site";
const WORDS = {
  invalid_time:
    "That makes no date. Choose a column of dates, or join a year with a month and a day, or with the day of the year. The hour may follow.",
  // The scatter between the sites already holds the errors of single readings.
  dropped_uncertainty: "",
};
/** The mix of a column's classes is unlike if a class's share differs by this much between two treatments. */
const UNLIKE_SHARE = 0.15;
/** A column with more values than this is taken to be no classes, and a file with more columns is not searched. */
const MOST_CLASSES = 4;
const MOST_SEARCHED = 20;
/** So many zeros in a day are no chance, where under this share of the other days' values are zero. */
const LEAST_ZEROS = 3;
const SELDOM_ZERO = 0.05;

/** @param {Reading} reading */
const hasValue = ({ values }) => values.some((value) => value !== null);

/** @param {Reader} read @param {string[]} fluxes @param {string[]} time @returns {Reading[]} */
function rowsOf(read, fluxes, time) {
  const options = { columns: nameList(fluxes), time: nameList(time) };
  const { rows, lines, times } = alignedRows(read, "readings", options, {
    pointers: { invalid_time: "readings.time" },
    words: WORDS,
  });
  return rows.map((values, row) => ({ line: lines[row], time: times[row], values }));
}

/** The columns that name each part of the design. Only the file's own word for a part settles it.
 * @param {Reader} read @param {string[]} columns */
function rolesOf(read, columns) {
  /** @param {string} role @param {string[]} [settled] */
  const chosen = (role, settled) => namingColumns(read, `readings.${role}`, columns, settled);
  const site =
    chosen("site") ?? asked(read, "readings.site", "Which column names the independent replicate?");
  const treatment =
    chosen("treatment", onlyMatch(columns, /^treatments?$/i)) ??
    asked(
      read,
      "readings.treatment",
      "Are there treatments, or places to be summed apart? Which column names them?",
    );
  return {
    site,
    treatment,
    stratum: chosen("stratum", onlyMatch(columns, /^strat(um|a)$/i)) ?? [],
    pair: (treatment?.length && chosen("pair", onlyMatch(columns, /^pairs?$/i))) || [],
  };
}

/** @typedef {ReturnType<typeof rolesOf>} Roles */

/** @param {NamedReading} reading */
export const siteKey = ({ treatment, site }) => `${treatment}\0${site}`;

/** Readings that lack a name or a value are left out, and said to be.
 * @param {Reader} read @param {Ledger} ledger @param {Reading[]} readings @param {Roles} roles */
function named(read, ledger, readings, roles) {
  /** @type {NamedReading[]} */
  let kept = readings.map((reading) => ({ ...reading, site: ONE_SITE }));
  for (const role of /** @type {const} */ (["site", "treatment", "stratum", "pair"])) {
    const [columns, place] = [roles[role] ?? read.halt(), `readings.${role}`];
    if (!columns.length) continue;
    const names = namesIn(ledger, columns);
    const blank = kept.filter((reading) => names(reading.line) === "" && hasValue(reading));
    const text = `No ${role} is named on ${onLines(blank.map(({ line }) => line))}, so ${counted(blank.length, "reading")} cannot count. Fill in ${someNames(columns)}.`;
    if (blank.length) read.note({ place, level: "warning", text });
    kept = kept.filter((reading) => (reading[role] = names(reading.line) ?? ""));
  }
  const lost = [...groupedBy(kept, siteKey).values()].filter((own) => !own.some(hasValue));
  if (lost.length) {
    const text = `There is no flux for ${someNames(lost.map(([{ site }]) => site))} in this period, so the sum rests on the other sites. Say why in your report.`;
    read.note({ place: "sum", level: "warning", text });
  }
  if (!kept.some(hasValue))
    read.halt("readings.flux", "No reading of this period has both a flux and its names.");
  return kept.filter(hasValue);
}

/** What the choice of replicate comes to, so that collars of different plots under one name are seen.
 * @param {NamedReading[]} readings */
function replicateWords(readings) {
  const sites = [...groupedBy(readings, siteKey).values()];
  const visits = sites.reduce((sum, own) => sum + new Set(own.map(({ time }) => dayOf(time))).size, 0);
  const each = Math.round(readings.length / visits);
  const averaged = ` Each has about ${each} readings on a day, which are averaged. If those are of different sites, join a further column.`;
  return `${counted(sites.length, "site")}: ${someNames(distinct(sites.map(([{ site }]) => site)))}.${each > 1 ? averaged : ""}`;
}

/** A whole visit of exact zeros, among values that are seldom zero, is often a visit that failed.
 * @param {Reader} read @param {NamedReading[]} readings */
function noteZeroVisits(read, readings) {
  /** @param {Reading} reading */
  const isZero = ({ values }) => values[0] === 0;
  // Zeros are to be expected as a season begins and ends.
  const visits = [...groupedBy(readings, ({ time }) => dayOf(time))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .slice(1, -1);
  const days = visits.filter(([, own]) => own.length >= LEAST_ZEROS && own.every(isZero)).map(([day]) => day);
  const others = readings.filter(({ time }) => !days.includes(dayOf(time)));
  if (!days.length || others.filter(isZero).length >= SELDOM_ZERO * others.length) return;
  const text = `Every flux of ${someNames(days)} is exactly 0, and was summed as that. If 0 marks a failed reading, add it to “Codes for a gap”.`;
  read.note({ place: "sum", level: "warning", text });
}

/** Warns of classes in the second file that the treatments hold in different shares.
 * @param {Reader} read @param {Ledger} ledger @param {string[]} columns @param {NamedReading[]} readings */
function noteUnlikeMixes(read, ledger, columns, readings) {
  const sites = [...groupedBy(readings, siteKey).values()].map(([first]) => first);
  const groups = [...groupedBy(sites, ({ treatment }) => treatment ?? "").values()];
  const classes = columns.slice(0, MOST_SEARCHED).map((column) => read.attempt(() => ledger.texts(column)));
  const unlike = columns.filter((_, index) => {
    const values = groups.map((own) => own.map(({ line }) => classes[index]?.(line)));
    const kinds = distinct(values.flat());
    // A column that is the same throughout each treatment only describes the treatments.
    if (kinds.length > MOST_CLASSES || values.every((own) => new Set(own).size === 1)) return false;
    return kinds.some((kind) => {
      const shares = values.map((own) => own.filter((value) => value === kind).length / own.length);
      return Math.max(...shares) - Math.min(...shares) > UNLIKE_SHARE;
    });
  });
  const text = `The treatments hold different mixes of ${someNames(unlike)}, so their differences may come from that. Choose one kind under “Only the rows where”, or join the column to “Treatment”.`;
  if (unlike.length) read.note({ place: "sum", level: "warning", text });
}

/** @param {Reader} read @param {string[]} treatments */
function controlOf(read, treatments) {
  if (treatments.length < 2) return NONE;
  const options = [...treatments, [NONE, "None: sum each by itself"]];
  return answered(
    read,
    "readings.control",
    options,
    "Which treatment are the others set against?",
    evidentControl(treatments),
  );
}

/** All that is known of the readings so far. A part is null while it waits for an answer.
 * @param {Reader} read @param {boolean} credits Whether the tonnes are for credits. */
export function readingsOf(read, credits) {
  const alone = ledgerOf(read, "readings");
  const fluxes = fluxesOf(read, credits);
  const time = timeColumns(read);
  const columns = [fluxes.first, fluxes.second].flatMap((own) => (own ? own.column : []));
  const rows = read.attempt(() => (fluxes.first && time.chosen ? rowsOf(read, columns, time.chosen) : null));
  const second = read.attempt(() => ledgerOf(read, "sites"));
  const ledger = read.work.files.sites ? second && read.attempt(() => joined(read, alone, second)) : alone;
  const labels = (ledger ?? alone).columns.filter((name) => !columns.includes(name));
  const roles = rolesOf(read, labels);
  const conditions = conditionsOf(read, ledger ?? alone);
  const chosen = read.attempt(() => {
    const meets = lineFilter(read, conditions);
    const kept = (rows ?? read.halt()).filter(({ line }) => meets(line));
    return kept.some(hasValue)
      ? kept
      : read.halt("readings.only0", "No row with a flux is left. Drop a condition, or fill in the fluxes.");
  });
  const choice =
    chosen &&
    answered(
      read,
      "readings.period",
      periodOptions(chosen.filter(hasValue)),
      "Which period is to be summed?",
    );
  const period =
    ledger && chosen && choice ? read.attempt(() => withinPeriod(read, ledger, chosen, choice)) : null;
  const readings = ledger && period && read.attempt(() => named(read, ledger, period.readings, roles));
  const [treatments, strata] = /** @type {const} */ (["treatment", "stratum"]).map((role) =>
    distinct(readings?.map((reading) => reading[role]) ?? []),
  );
  const control = readings && controlOf(read, treatments);
  if (readings) noteZeroVisits(read, readings);
  if (ledger && readings && control && control !== NONE) {
    const used = [...alone.columns, ...Object.values(roles).flat()];
    noteUnlikeMixes(
      read,
      ledger,
      labels.filter((name) => !used.includes(name)),
      readings,
    );
  }
  return {
    ...{ alone, second, labels, fluxes, time, roles, conditions, choice, period },
    ...{ readings, treatments, strata, control, replicates: readings && replicateWords(readings) },
  };
}

/** @typedef {ReturnType<typeof readingsOf>} Readings */
