// A table's measurements: its rows, and which of them make up the one survey that is meant.

import { counted, onLines, quoted, someOf } from "../format.js";
import { pointIn, valueColumn, wordsOf } from "./columns.js";
import { covers } from "./geometry.js";
import { groupedBy } from "./lists.js";
import { onSite } from "./placing.js";
import { cellsOf, chosenColumns, overviewOf } from "./table.js";

/** @param {RegExp} pattern */
const headed = (pattern) => (/** @type {string} */ column) => pattern.test(wordsOf(column).join(" "));
const isAboutTime = headed(/date|\b(time|visit|round|campaign|year|month|season|occasion)|\b(day|doy|dt)\b/);
/** Whole numbers are taken for the names of groups only under such a heading. Text always may be. */
const isAboutPlace = headed(
  /\b(lake|pond|reservoir|site|survey|field|class|veg|habitat|strat|zone|type|treat|group)/,
);
const NO_GROUP = /^(existing|alternate_for)$|note|comment|remark/i;
const CLOCK = /(^|[T ])\d{1,2}:\d\d.*/;
/** A label that fewer rows share names a point, not a survey. */
const LEAST_ROWS = 3;
/** Groups are readings of the same places if the average place is in more of them than this. */
const REPEATED = 1.5;
/** The names of so many columns still fit into a query. */
const MOST_LABELS = 40;

/** Every row of the table, in the file's own coordinates.
 * @param {Reader} read @param {string} file
 * @param {import("./columns.js").Coordinates | null} coordinates Null if the rows are placed by `key` instead.
 * @param {string} [key] The column of the points' numbers. */
export function tableOf(read, file, coordinates, key) {
  const overview = overviewOf(read, file);
  const { numeric_columns, text_columns, units, flux_units } = overview;
  const placing = coordinates ? [coordinates.x, coordinates.y] : [];
  const free = numeric_columns.filter((column) => column !== key && !placing.includes(column));
  const name = valueColumn(read, file, free);
  const spare = free.filter((column) => column !== name);
  const error = read.settle(`${file}.error`, {
    options: [["", "Not known"], ...spare],
    evident: "",
    question: "",
  });
  /** @param {string} column */
  const isWhole = (column) =>
    overview.rows.every((row) => Number.isInteger(row[overview.columns.indexOf(column)] ?? 0));
  const naming = [
    ...text_columns,
    ...spare.filter((column) => isAboutTime(column) || (isAboutPlace(column) && isWhole(column))),
  ];
  const asked = [key, read.typed(`${file}.group`)].filter(
    (column) => column && [...numeric_columns, ...text_columns].includes(column),
  );
  const labelled = /** @type {string[]} */ ([...new Set([...asked, ...naming])].slice(0, MOST_LABELS));
  const columns = chosenColumns(read, file, [name, ...placing, ...(error ? [error] : [])], labelled);
  const table = cellsOf(read, file, columns, { place: file });
  /** @type {SurveyRow[]} */
  const rows = table.rows.map(([value, ...rest], row) => {
    const numbers = rest.every((cell) => cell !== null) ? rest : null;
    return {
      line: table.lines[row],
      point: coordinates && numbers && pointIn(read, file, coordinates, numbers),
      value: numbers && value,
      error: error ? numbers?.at(-1) : undefined,
      labels: Object.fromEntries(labelled.map((column) => [column, table.labels[column][row]])),
    };
  });
  const unit = [flux_units, units].find((known) => Object.hasOwn(known, name))?.[name].replace(/m2\b/, "m²");
  return { file, name, unit, rows, spare, labelled, choices: [...text_columns, ...spare] };
}

/** @typedef {ReturnType<typeof tableOf>} SurveyTable */

/** @param {SurveyRow} row @returns {row is SurveyRow & {point: Point, value: number}} */
export const isMeasured = (row) => row.point !== null && row.value !== null;

/** The same rows in the site's system.
 * @param {Reader} read @param {Site} site @param {string} file @param {string | null} crs @param {SurveyRow[]} rows */
export function rowsOnSite(read, site, file, crs, rows) {
  const located = rows.filter(({ point }) => point);
  const given = located.map(({ point }) => point ?? []);
  const points = given.length ? onSite(read, site, given, crs, file) : [];
  const placed = new Map(located.map((row, index) => [row, points[index]]));
  return rows.map((row) => ({ ...row, point: placed.get(row) ?? null }));
}

/** @param {SurveyTable} table @param {SurveyRow[]} rows @param {(row: SurveyRow) => string} [groupOf] @returns {Survey} */
export function surveyFrom({ name, unit }, rows, groupOf) {
  const measured = rows.filter(isMeasured);
  return {
    name,
    unit,
    points: measured.map(({ point }) => point),
    values: measured.map(({ value }) => value),
    lines: measured.map(({ line }) => line),
    groups: groupOf && measured.map(groupOf),
    errors: measured[0]?.error === undefined ? undefined : measured.map(({ error }) => error ?? 0),
  };
}

/** A time of day tells nothing about which visit a row belongs to.
 * @param {string[]} columns */
const labeller = (columns) => (/** @type {SurveyRow} */ row) =>
  columns
    .map((column) => (isAboutTime(column) ? row.labels[column].replace(CLOCK, "") : row.labels[column]))
    .join(" ")
    .trim() || "(blank)";

/** @param {SurveyRow[]} rows @param {(row: SurveyRow) => string} labelOf */
const grouped = (rows, labelOf) => groupedBy(rows.filter(isMeasured), labelOf);

/** @param {SurveyRow[]} rows */
const placesAmong = (rows) => new Set(rows.filter(isMeasured).map(({ point }) => String(point))).size;

/** Whether most of the rows fall into two or more groups that could each be a survey.
 * @param {SurveyRow[]} rows @param {string[]} columns */
function divides(rows, columns) {
  const surveys = [...grouped(rows, labeller(columns))].filter(
    ([label, members]) => label !== "(blank)" && placesAmong(members) >= LEAST_ROWS,
  );
  const held = surveys.reduce((count, [, members]) => count + members.length, 0);
  return surveys.length > 1 && 2 * held >= rows.filter(isMeasured).length;
}

/** The column that names the surveys, or an empty name if the table is all one.
 * @param {Reader} read @param {SurveyTable} table @param {Site | null} site */
function groupColumn(read, { file, rows, labelled, choices }, site) {
  const classes = site?.classes?.map(({ name }) => name.toLowerCase()) ?? [];
  const dividing = labelled
    .filter((column) => !NO_GROUP.test(column) && !isAboutTime(column) && divides(rows, [column]))
    .filter(
      (column) =>
        !rows.filter(isMeasured).every(({ labels }) => classes.includes(labels[column].toLowerCase())),
    );
  const named = dividing.slice(0, 3).map((column) => {
    const labels = [...grouped(rows, labeller([column])).keys()];
    return `${quoted(column)} (${someOf(labels, 2)})`;
  });
  return read.settle(`${file}.group`, {
    options: [["", "No: all one survey"], ...choices],
    evident: dividing.length ? undefined : "",
    former: "",
    question:
      `The rows fall into groups by ${named.join("; by ")}. If these are separate lakes, surveys or gases, ` +
      "choose their column. If they all belong to your one site, choose “No: all one survey”.",
  });
}

/** Whether several groups on one site are each a part of it, so that none may stand for the whole.
 * @param {Reader} read @param {string} file @param {string} column @param {Site} site */
function areClasses(read, file, column, site) {
  const kind = read.settle(`${file}.kind`, {
    options: [
      ["classes", "Classes: each covers a part of the site"],
      ["surveys", "Surveys: each covers the whole site"],
    ],
    former: "surveys",
    question: `Several groups of ${quoted(column)} lie on this site. One class alone would be spread over all of it, so which are they?`,
  });
  if (kind === "classes" && !site.classes) {
    const text =
      "All the classes' points count, but the outline does not say where each class lies. For a total by class, " +
      "drop an outline with a named shape for each, or a raster of classes.";
    read.note({ place: `${file}.kind`, level: "warning", text });
  }
  return kind === "classes";
}

/** Whether a column's groups are readings of the same places, as of two gases, or in light and in dark.
 * @param {SurveyRow[]} rows @param {string} column */
function repeatsPlaces(rows, column) {
  const readings = [...grouped(rows, labeller([column])).values()].reduce(
    (sum, members) => sum + placesAmong(members),
    0,
  );
  return !NO_GROUP.test(column) && readings > REPEATED * placesAmong(rows);
}

/** The rows of the visit that is meant, and its name if there are others.
 * @param {Reader} read @param {SurveyTable} table @param {SurveyRow[]} rows */
function chosenVisit(read, { file, labelled }, rows) {
  const columns = labelled.filter(
    (column) => (isAboutTime(column) || repeatsPlaces(rows, column)) && divides(rows, [column]),
  );
  if (!columns.length) return { rows };
  const visitOf = labeller(columns);
  const visits = [...grouped(rows, visitOf).keys()];
  const several = `${visits.length} ${columns.every(isAboutTime) ? "dates or visits" : "sets of readings"}`;
  const found = `${columns.map(quoted).join(" and ")} (${someOf(visits, 3)})`;
  const visit = read.settle(`${file}.visit`, {
    options: [...visits, ["", `All ${visits.length} together`]],
    former: "",
    question: `The rows come from ${several}, by ${found}. Choose one, or take them together if they make up one survey.`,
  });
  if (visit) return { rows: rows.filter((row) => visitOf(row) === visit), visit };
  const text =
    `The values of ${several} are taken together, so a total is their average, and not their sum. ` +
    "For one of them, choose it under “Which visit?”. For the sum over time, start from “A season”.";
  read.note({ place: `${file}.visit`, level: "warning", text });
  return { rows };
}

/** The rows of the survey that is meant, with the other surveys' rows and what to call it.
 * @param {Reader} read @param {SurveyTable} table
 * @param {Site | null} site Null while the rows are not yet in its system. */
export function chosenSurvey(read, table, site) {
  const { file, rows } = table;
  if (!rows.some(isMeasured))
    read.halt(`${file}.value`, "No row has both a place and a value. Fill the column in, or choose another.");
  const column = groupColumn(read, table, site);
  const groupOf = column ? labeller([column]) : () => "";
  const groups = grouped(rows, groupOf);
  const names = [...groups.keys()];
  const present = names.filter(
    (name) => site && groups.get(name)?.some(({ point }) => point && covers(site.region, point)),
  );
  const whole =
    !column || (site && present.length > 1 && !isAboutTime(column) && areClasses(read, file, column, site));
  const member = whole
    ? ""
    : read.settle(`${file}.member`, {
        options: names,
        evident: [present, names].find(({ length }) => length === 1)?.[0],
        former: names[0],
        question: `Which of these ${names.length} do you want a plan or a total for?`,
      });
  const { rows: own, visit } = chosenVisit(
    read,
    table,
    whole ? rows : rows.filter((row) => groupOf(row) === member),
  );
  const others = whole ? [] : rows.filter((row) => isMeasured(row) && groupOf(row) !== member);
  return {
    own,
    others,
    groupOf,
    member,
    title: [member, visit].filter(Boolean).join(", "),
    count: whole ? 1 : names.length,
  };
}

/** @param {Reader} read @param {string} file @param {SurveyRow[]} rows */
export function noteGaps(read, file, rows) {
  const lines = rows.filter((row) => !isMeasured(row)).map(({ line }) => line);
  const text = `Left out ${counted(lines.length, "row")} with no value or no place: ${onLines(lines)}. Fill in any that were measured, and drop the file again.`;
  if (lines.length) read.note({ place: file, level: "warning", text });
}
