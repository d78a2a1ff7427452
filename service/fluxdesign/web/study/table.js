// A dropped table: what it offers, and its rows.

import { nameList, tables } from "../service/questions.js";

const DECIMAL_MARKS = /** @type {const} */ (["", "point", "comma"]);
const DELIMITERS = /** @type {const} */ (["", "comma", "semicolon", "tab", "bar", "space", "spaces"]);
const CENSORING = /** @type {const} */ (["", "half", "limit", "zero"]);

/** @param {Reader} read @param {string} file */
export const decimalOf = (read, file) => read.choice(`${file}.decimal`, DECIMAL_MARKS) || null;

/** @param {Reader} read @param {string} file @returns {TableOptions} */
const optionsOf = (read, file) => ({
  sheet: read.typed(`${file}.sheet`),
  decimal: decimalOf(read, file),
  missing: read.text(`${file}.missing`),
  delimiter: read.choice(`${file}.delimiter`, DELIMITERS) || null,
  header: read.text(`${file}.header`)
    ? read.number(`${file}.header`, { whole: true, least: 0, most: 100_000 })
    : null,
  row_names: read.text(`${file}.row_names`) ? read.flag(`${file}.row_names`) : null,
  censored: read.choice(`${file}.censored`, CENSORING) || null,
});

/** Every row, with null for a gap. Halts if there is no file.
 * @param {Reader} read @param {string} file @param {TableOptions} options @param {Blame} blame */
export const cellsOf = (read, file, options, blame) =>
  read.ask(
    tables(read.work.files[file] ?? read.halt(), { ...optionsOf(read, file), gaps: "keep", ...options }),
    blame,
  );

/** What the file offers.
 * @param {Reader} read @param {string} file @param {TableOptions} [view] The part of a raster to read. */
export const overviewOf = (read, file, view = {}) => cellsOf(read, file, view, { place: file, quiet: true });

/** @param {Reader} read @param {string} place @param {string[]} columns @param {string[]} labels */
export function chosenColumns(read, place, columns, labels) {
  if (new Set(columns).size < columns.length)
    read.halt(place, "One column is chosen twice. Choose a different one for each.");
  return { columns: nameList(columns), labels: nameList(labels) };
}

/** The rows that have a number in each of the columns.
 * @param {Reader} read @param {string} file @param {string[]} columns @param {string[]} labels
 * @param {TableOptions} [view] */
export function rowsOf(read, file, columns, labels = [], place = file, view = {}) {
  const options = { ...view, ...chosenColumns(read, place, columns, labels), gaps: undefined };
  const table = cellsOf(read, file, options, { place });
  return { ...table, rows: /** @type {number[][]} */ (table.rows) };
}

/** The first column that fits the earliest pattern that any fits.
 * @param {string[]} names @param {RegExp[]} patterns */
export const guessColumn = (names, patterns) =>
  patterns.flatMap((pattern) => names.filter((name) => pattern.test(name))).at(0);

/** The one name that fits, if no other does.
 * @param {string[]} names @param {RegExp} pattern */
export function soleColumn(names, pattern) {
  const fitting = names.filter((name) => pattern.test(name));
  return fitting.length === 1 ? fitting[0] : undefined;
}
