// The results that come back from the field: with their coordinates, or with only the numbers of the sheet.

import { counted, onLines, quoted, someOf } from "../format.js";
import { coordinatesOf, namedPair } from "./columns.js";
import { numberingOf, takenNumbering } from "./kit.js";
import { missesSite } from "./placing.js";
import { standingPlan } from "./plan.js";
import { chosenSurvey, isMeasured, noteGaps, rowsOnSite, surveyFrom, tableOf } from "./survey.js";
import { overviewOf, soleColumn } from "./table.js";

const FILE = "results";
const KEY_COLUMN = /^(id|point|name|no|nr|number)\b|^point/i;
const KEY = /^([PRS]?)\W*0*(\d+)\W*(a?)$/i;
/** A receiver's position this near a drawn point, as a share of the site's side, is that point. */
const SAME_PLACE = 0.05;

/** One spelling for P07a, p7 a and 7a. Null for what is no number of a sheet.
 * @param {string} label */
function keyIn(label) {
  const [, kind, number, alternate] = KEY.exec(label.trim()) ?? [];
  return number ? `${kind.toUpperCase() || "P"}${number}${alternate.toLowerCase()}` : null;
}

/** The sheet that was filled in. The walk's start and the plan both change its numbers.
 * @param {Reader} read @param {Site} site */
function filledSheet(read, site) {
  const plan = standingPlan(read, site);
  const [taken, current] = [takenNumbering(read), plan && numberingOf(read, site, plan)];
  if (!taken || !current || JSON.stringify(taken) === JSON.stringify(current)) return taken ?? current;
  const which = read.settle(`${FILE}.numbering`, {
    options: [
      ["taken", "The one that I last printed or downloaded"],
      ["current", "The one now under “Field kit”"],
    ],
    question:
      "The points or their numbers have changed since you last took the field kit. Which sheet was filled in?",
  });
  return which === "taken" ? taken : current;
}

/** The column by which the rows are to be matched to the sheet, if they have no coordinates.
 * @param {Reader} read */
function matchingColumn(read) {
  const { numeric_columns, text_columns } = overviewOf(read, FILE);
  if (namedPair(numeric_columns) || !(read.work.orders.length || takenNumbering(read))) return "";
  const names = [...text_columns, ...numeric_columns];
  const named = soleColumn(names, KEY_COLUMN);
  // Bare numbers beside three more columns may belong to coordinates under unusual names.
  const plain = named && (text_columns.includes(named) || numeric_columns.length < 4);
  return read.settle(`${FILE}.key`, {
    options: [...names, ["", "None: the table has coordinates"]],
    evident: plain && !read.flag(`${FILE}.presumed`) ? named : undefined,
    former: "",
    question:
      "No columns are named as coordinates. Which one holds the points' numbers from the field sheet?",
  });
}

/** @param {Numbering} sheet */
const placesByKey = ({ places }) => new Map(Object.entries(places).map(([id, point]) => [keyIn(id), point]));

/** @param {Reader} read @param {Site} site @param {string} key */
function matchedTable(read, site, key) {
  const sheet =
    filledSheet(read, site) ??
    read.halt(FILE, "These rows have no coordinates, and no plan fits this site. Restore it under “Plan”.");
  const [table, places] = [tableOf(read, FILE, null, key), placesByKey(sheet)];
  const rows = table.rows.map((row) => ({ ...row, point: places.get(keyIn(row.labels[key])) ?? null }));
  const strangers = rows.filter(({ point, value }) => !point && value !== null);
  if (strangers.length) {
    const names = someOf(strangers.map(({ labels }) => quoted(labels[key])));
    read.halt(
      `${FILE}.key`,
      `The sheet has no point ${names} (${onLines(strangers.map(({ line }) => line))}). Correct the number, or give the coordinates of every point.`,
    );
  }
  return { table: { ...table, rows }, key, sheet };
}

/** A drawn point counts where it was drawn, as a receiver's error could put it in the next class.
 * @param {Reader} read @param {Site} site @param {SurveyRow[]} rows @param {string} key */
function asDrawn(read, site, rows, key) {
  const sheet = (takenNumbering(read)?.drawn || standingPlan(read, site)?.record) && filledSheet(read, site);
  if (!sheet || !sheet.drawn) return null;
  const places = placesByKey(sheet);
  const drawn = rows.map((row) => ({ ...row, point: places.get(keyIn(row.labels[key])) ?? null }));
  const reach = site.region.axes.map(({ min, max }) => SAME_PLACE * (max - min));
  const agree = rows.every(
    (row, index) =>
      !isMeasured(row) ||
      drawn[index].point?.every((at, axis) => Math.abs(at - row.point[axis]) <= reach[axis]),
  );
  return agree ? { rows: drawn, sheet } : null;
}

/** @param {Reader} read @param {Site} site */
function locatedTable(read, site) {
  const coordinates = coordinatesOf(read, FILE);
  const table = tableOf(read, FILE, coordinates);
  const rows = rowsOnSite(read, site, FILE, coordinates.crs, table.rows);
  /** Only the kit's own spelling shows that a column holds its numbers.
   * @param {string} column */
  const isKey = (column) =>
    KEY_COLUMN.test(column) && rows.every(({ labels }) => /^([PRS]\d\d+a?|start)$/i.test(labels[column]));
  const key = table.labelled.find(isKey);
  const drawn = key ? asDrawn(read, site, rows, key) : null;
  return { table: { ...table, rows: drawn?.rows ?? rows }, key, sheet: drawn?.sheet };
}

/** Names the planned points that nothing stands in for. An unused alternate or reserve is no gap.
 * @param {Reader} read @param {SurveyRow[]} rows @param {string} key @param {Numbering} [sheet] */
function noteMissedPoints(read, rows, key, sheet) {
  const measured = new Set(rows.filter(isMeasured).map(({ labels }) => keyIn(labels[key])));
  const listed = sheet ? Object.keys(sheet.places) : rows.map(({ labels }) => labels[key]);
  const missed = [...new Set(listed)].filter(
    (id) => /^P\d+$/i.test(id) && !measured.has(keyIn(id)) && !measured.has(`${keyIn(id)}a`),
  );
  const reserves = [...measured].filter((id) => id?.startsWith("R")).length;
  if (!missed.length) return;
  const replaced = reserves >= missed.length;
  const text =
    `No value for ${counted(missed.length, "point")} of the plan: ${someOf(missed, 30)}. ` +
    (reserves ? `${counted(reserves, "reserve point")} stood in. ` : "") +
    (replaced ? "" : "Measure there, or fill in the values, and drop the file again.");
  read.note({ place: "total", level: replaced ? "info" : "warning", text: text.trim() });
}

/** @param {Reader} read @param {Site} site */
export function resultsOn(read, site) {
  const matching = matchingColumn(read);
  const { table, key, sheet } = matching ? matchedTable(read, site, matching) : locatedTable(read, site);
  const { own, title } = chosenSurvey(read, table, site);
  if (key) noteMissedPoints(read, own, key, sheet);
  else noteGaps(read, FILE, own);
  const survey = surveyFrom(table, own);
  if (missesSite({ ...site, source: "outline" }, survey.points))
    read.halt(FILE, "None of these points lies on the site. Check the columns and the coordinate system.");
  return { table, rows: own, survey, title, drawn: Boolean(sheet?.drawn) };
}
