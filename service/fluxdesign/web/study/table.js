// A dropped table: which columns it has, which the user means, and their rows.

import { nameList, tables } from "../service/questions.js";

const EASTING = [/^x(\b|_|coord)|^east|[-_ ]m?e(ast(ing)?)?$|[-_ ]x$/i, /^lon/i];
const NORTHING = [/^y(\b|_|coord)|^north|[-_ ]m?n(orth(ing)?)?$|[-_ ]y$/i, /^lat/i];
const MEASURED = [/^(?!.*(err|_se\b|_sd\b)).*(flux|ch4|methane)/i, /co2|n2o|rate|value|conc/i];
const DECIMAL_MARKS = /** @type {const} */ (["", "point", "comma"]);
const BOOKKEEPING = /^(row|id|z|no|nr|efficiency|existing|lon.*|lat.*|crs_[xy])$|number/i;

/** @param {Reader} read @param {string} file */
export const decimalOf = (read, file) => read.choice(`${file}.decimal`, DECIMAL_MARKS) || null;

/** @param {Reader} read @param {string} file @returns {TableOptions} */
export const optionsOf = (read, file) => ({
  sheet: read.typed(`${file}.sheet`),
  decimal: decimalOf(read, file),
  missing: read.text(`${file}.missing`),
});

/** What the file offers. Halts if there is none.
 * @param {Reader} read @param {string} file */
export function overviewOf(read, file) {
  const upload = read.work.files[file] ?? read.halt();
  return read.ask(tables(upload, optionsOf(read, file)), { place: file, quiet: true });
}

/** The rows that have a number in each of the columns.
 * @param {Reader} read @param {string} file @param {string[]} columns @param {string[]} labels */
export function rowsOf(read, file, columns, labels = [], place = file) {
  if (new Set(columns).size < columns.length)
    read.halt(place, "One column is chosen twice. Choose a different one for each.");
  const options = { ...optionsOf(read, file), columns: nameList(columns), labels: nameList(labels) };
  return read.ask(tables(read.work.files[file] ?? read.halt(), options), { place });
}

/** The first column that fits the earliest pattern that any fits.
 * @param {string[]} names @param {RegExp[]} patterns */
export const guessColumn = (names, patterns) =>
  patterns.flatMap((pattern) => names.filter((name) => pattern.test(name))).at(0);

/** The columns of the coordinates and the value: those chosen, and otherwise those that their names suggest.
 * @param {Reader} read @param {string} file */
export function columnsOf(read, file) {
  const overview = overviewOf(read, file);
  const names = overview.numeric_columns;
  if (names.length < 2) read.halt(file, "The table needs two columns of coordinates.");
  const x = read.choice(`${file}.x`, names, guessColumn(names, EASTING) ?? names[0]);
  const y = read.choice(`${file}.y`, names, guessColumn(names, NORTHING) ?? names.find((name) => name !== x));
  const others = names.filter((name) => name !== x && name !== y);
  const likely = others.filter((name) => !BOOKKEEPING.test(name));
  const value = read.choice(
    `${file}.value`,
    others,
    guessColumn(likely.toReversed(), MEASURED) ?? likely[0] ?? "",
  );
  const inDegrees = /^lon/i.test(x) && /^lat/i.test(y);
  if (/^lat/i.test(x) || /^lon/i.test(y))
    read.halt(`${file}.x`, "Longitude goes east and latitude north: swap the two columns.");
  /** Null where the file leaves it to the site's. */
  const crs = overview.crs && x === names[0] ? overview.crs : inDegrees ? "EPSG:4326" : null;
  return { overview, x, y, value, others, crs, inDegrees };
}

/** @typedef {ReturnType<typeof columnsOf>} Columns */

/** @param {Reader} read @param {string} file @param {Columns} columns @param {number[][]} rows @returns {Point[]} */
export function pointsOf(read, file, { inDegrees }, rows) {
  const west = inDegrees && read.flag(`${file}.west`);
  return rows.map(([x, y]) => [west ? -Math.abs(x) : x, y]);
}

/** The measurements, in the file's own coordinates.
 * @param {Reader} read @param {string} file @param {Columns} columns @returns {Survey} */
export function surveyOf(read, file, columns) {
  const { x, y, value, others, overview } = columns;
  if (!value)
    read.halt(`${file}.value`, "Choose the column of the measured values. If the table has none, add one.");
  const group = read.choice(`${file}.group`, ["", ...overview.text_columns, ...others]);
  const error = read.choice(`${file}.error`, ["", ...others]);
  const table = rowsOf(read, file, [x, y, value, ...(error ? [error] : [])], group ? [group] : []);
  return {
    name: value,
    points: pointsOf(read, file, columns, table.rows),
    values: table.rows.map((row) => row[2]),
    lines: table.lines,
    groups: group ? Object.values(table.labels)[0].map((label) => label || "(blank)") : undefined,
    errors: error ? table.rows.map((row) => row[3]) : undefined,
  };
}

/** @param {Survey} survey @param {(row: number) => boolean} keep @returns {Survey} */
export function subset({ name, points, values, lines, groups, errors }, keep) {
  /** @template T @param {T[]} column */
  const kept = (column) => column.filter((_, row) => keep(row));
  return {
    name,
    points: kept(points),
    values: kept(values),
    lines: kept(lines),
    groups: groups && kept(groups),
    errors: errors && kept(errors),
  };
}

/** The surveys that the table holds, and the one chosen.
 * @param {Reader} read @param {string} file @param {Survey} all */
export function chosenGroup(read, file, all) {
  const names = [...new Set(all.groups)];
  const name = read.choice(`${file}.member`, names);
  return { names, name, survey: all.groups ? subset(all, (row) => all.groups?.[row] === name) : all };
}
