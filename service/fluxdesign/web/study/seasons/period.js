// When the readings were taken, and the period that is summed.

import { onLines } from "../../format.js";
import { overviewOf } from "../table.js";
import { answered, asked, namingColumns, distinct, onlyMatch } from "./choices.js";

const DATE = /date|timestamp|datum|fecha|tanggal/i;
const CLOCK = /time|clock|hour|zeit|hora|heure/i;
const PARTS = [/(\b|_)(year|yr|yyyy)$/i, /(\b|_)(month|mon)$/i, /(\b|_)(day|dd)$/i];
const CLOCK_PARTS = [/(\b|_)(hours?|hr|hh)$/i, /(\b|_)(minutes?|min)$/i];
/** Dates and times in a table of readings that are not the reading's own. */
const OTHER_TIMES = /plant|sow|harvest|analy|process|(\b|_)(end|stop)/i;

const BY_VISITS = "visits";
export const BY_DATES = "dates";
const BY_COLUMNS = "columns";

/** The columns that make a reading's time, where their names leave no doubt.
 * @param {Reader} read */
export function timeColumns(read) {
  const { text_columns, numeric_columns } = overviewOf(read, "readings");
  const [texts, numbers] = [text_columns, numeric_columns].map((own) =>
    own.filter((name) => !OTHER_TIMES.test(name)),
  );
  const all = [...texts, ...numbers];
  const clock = onlyMatch(
    texts.filter((name) => !DATE.test(name)),
    CLOCK,
  );
  const parts = PARTS.flatMap((pattern) => onlyMatch(all, pattern));
  const [hour, minute] = CLOCK_PARTS.map((pattern) => onlyMatch(numbers, pattern));
  const date = all.some((name) => DATE.test(name))
    ? onlyMatch(all, DATE)
    : parts.length === PARTS.length
      ? parts
      : null;
  const hours = clock.length || !hour.length || date !== parts ? clock : [...hour, ...minute];
  const settled = date ? (date.length ? [...date, ...hours] : []) : clock;
  const columns = [...text_columns, ...numeric_columns];
  const chosen = namingColumns(read, "readings.time", columns, settled);
  return {
    columns,
    chosen:
      chosen ??
      asked(read, "readings.time", "Which column has the date? The table needs a row for each reading."),
  };
}

/** @param {string} time */
export const dayOf = (time) => time.slice(0, 10);

/** @param {Reading[]} readings @returns {Span} */
export function spanOf(readings) {
  const days = [...new Set(readings.map(({ time }) => dayOf(time)))].sort();
  return { start: days[0], end: days[days.length - 1] };
}

/** The span in two date controls, or null with a question at the first that is wrong.
 * @param {Reader} read @param {string} first @param {string} last @returns {Span | null} */
export function typedSpan(read, first, last) {
  // A year that is still being typed, such as 0020, is no date yet.
  const [start, end] = [first, last].map((name) =>
    /^[12]\d{3}-\d\d-\d\d$/.test(read.text(name)) ? read.text(name) : "",
  );
  if (!start) return asked(read, first, "On which day does the season start?");
  if (!end) return asked(read, last, "On which day does it end?");
  return end > start ? { start, end } : asked(read, last, "The last day must come after the first.");
}

/** The ways to set the period, as values and words. A year is “2018”, or “2018 visits”.
 * @param {Reading[]} readings */
export function periodOptions(readings) {
  const years = distinct(readings.map(({ time }) => time.slice(0, 4)));
  const { start, end } = spanOf(readings);
  const each = years.flatMap((year) => [
    [year, `${year}, the whole year`],
    ...(years.length > 1 ? [[`${year} ${BY_VISITS}`, `${year}, first visit to last`]] : []),
  ]);
  return [
    [BY_VISITS, `First visit to last: ${start} to ${end}`],
    [BY_DATES, "Between two dates"],
    [BY_COLUMNS, "Each site's own dates, from two columns"],
    ...each,
  ];
}

/** @param {Reader} read @param {Ledger} ledger @param {Reading[]} readings @returns {(reading: Reading) => Span} */
function ownSpans(read, ledger, readings) {
  const ends = [
    ["readings.from", "Which column has each site's first day, such as the planting?"],
    ["readings.to", "Which column has each site's last day, such as the harvest?"],
  ];
  const columns = ends.map(([control, question]) => answered(read, control, ledger.columns, question));
  const [start, end] = columns.map((column, index) => {
    const cells = ledger.dates(column ?? read.halt());
    const lacking = readings.filter(({ line }) => cells(line) === "").map(({ line }) => line);
    if (lacking.length)
      read.halt(
        ends[index][0],
        `“${column}” has no date for the readings on ${onLines(lacking)}. Fill it in.`,
      );
    return cells;
  });
  return ({ line }) => ({ start: dayOf(start(line) ?? ""), end: dayOf(end(line) ?? "") });
}

/** The readings that are dated within the period, and the period of each. From visit to visit, there is none.
 * @param {Reader} read @param {Ledger} ledger @param {Reading[]} all @param {string} choice */
export function withinPeriod(read, ledger, all, choice) {
  const [year] = /^\d+/.exec(choice) ?? [];
  const common =
    choice === BY_DATES
      ? (typedSpan(read, "readings.start", "readings.end") ?? read.halt())
      : { start: `${year ?? "0000"}-01-01`, end: `${year ?? "9999"}-12-31` };
  const periodOf = choice === BY_COLUMNS ? ownSpans(read, ledger, all) : () => common;
  const readings = all.filter((reading) => {
    const [day, { start, end }] = [dayOf(reading.time), periodOf(reading)];
    return day >= start && day <= end;
  });
  if (!readings.length) {
    const { start, end } = spanOf(all);
    read.halt("readings.period", `No reading is dated within this period. They run from ${start} to ${end}.`);
  }
  return {
    readings,
    periodOf: choice.endsWith(BY_VISITS) ? null : periodOf,
    isCommon: choice !== BY_COLUMNS,
    outside: all.length - readings.length,
  };
}
