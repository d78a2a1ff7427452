// Which columns of a table hold the places and the values. Names settle it only where they leave no doubt.

import { listed, quoted } from "../format.js";
import { guessColumn, overviewOf, soleColumn } from "./table.js";

const LONGITUDE = /(^|[-_ .]|decimal)(lon(?!g.?wave)|lng)/i;
const LATITUDE = /(^|[-_ .]|decimal)lat(?!ent|er|e\b)/i;
const EASTING = /^x(\b|_|coord)|^east|[-_ ](me|east(ing)?)$|[-_ .]x$|^(utm[-_ ]?)?e$/i;
const NORTHING = /^y(\b|_|coord)|^north|[-_ ](mn|north(ing)?)$|[-_ .]y$|^(utm[-_ ]?)?n$/i;
/** The surest first. Both names must be of one kind: a lone "N" is nitrogen. */
const PAIRS = [
  [/^x$/i, /^y$/i],
  [/^longitude$/i, /^latitude$/i],
  [EASTING, NORTHING],
  [LONGITUDE, LATITUDE],
];

const MEASURED = /flux|emission|ebull|diffusi|ch[4₄]|methane|co[2₂]|n[2₂]o|h2s|^value/i;
/** What the field kit writes, and other columns that only keep the books. */
const BOOKKEEPING =
  /^(row|id|z|no|nr|point|efficiency|existing|stratum|weight|replacement|candidate|crs_[xy])$|^lon|^lat|number/i;
/** Words for how well a flux was measured, or for what it was worked out from. */
const DIAGNOSTIC = new RegExp(
  "^(r[2²]|rsq.*|r|adjr2|se|sem|sd|std.*|err.*|unc.*|ci\\d*|cv|rmse|nrmse|mae|aicc?|p|pval.*|n|nobs|qc|qa|flag|" +
    "quality|lod|mdf|slope|intercept|ppm|ppb|conc.*|lower|upper|lcb\\d*|ucb\\d*)$",
);

/** The words of a name outside its brackets, such as "ch4" and "rmse" in CH4.RMSE or CH4Rmse.
 * @param {string} name */
export const wordsOf = (name) =>
  name
    .replace(/[([].*/, "")
    .replace(/(?<=[a-z]|CH4|CO2|N2O)(?=[A-Z])/g, " ")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u);

/** A word after a unit of mass, as in N2O_ug_N_m2_h, is part of the unit.
 * @param {string} name */
const isDiagnostic = (name) =>
  wordsOf(name).some(
    (word, index, words) =>
      DIAGNOSTIC.test(word) && !(word === "n" && /^(n2o|.?g)$/.test(words[index - 1] ?? "")),
  );

/** The columns of east and north, if their names tell.
 * @param {string[]} names */
export function namedPair(names) {
  const lettered = [/[-_ .]e$/i, /[-_ .]n$/i].map((pattern) => soleColumn(names, pattern));
  const pairs = PAIRS.map((pair) => pair.map((pattern) => soleColumn(names, pattern)));
  // A last letter tells only on a shared stem, as in NZTM_E and NZTM_N.
  if (lettered[0]?.slice(0, -1) === lettered[1]?.slice(0, -1)) pairs.push(lettered);
  return pairs.find(([x, y]) => x && y && x !== y);
}

/** @param {Reader} read @param {string} file @param {TableOptions} [view] */
export function coordinatesOf(read, file, view) {
  const overview = overviewOf(read, file, view);
  const names = overview.numeric_columns;
  const season = "If these are plots that were read on many dates, start from “A season”, which needs none.";
  if (names.length < 2) read.halt(file, `The table needs two columns of coordinates. ${season}`);
  const question = `The names do not tell which columns are the coordinates. Choose them. ${season}`;
  const east = guessColumn(names, [EASTING, /[-_ ]e$/i, LONGITUDE]) ?? names[0];
  const former = [
    east,
    guessColumn(names, [NORTHING, /[-_ ]n$/i, LATITUDE]) ?? names.find((name) => name !== east),
  ];
  const [x, y] = ["x", "y"].map((axis, index) =>
    read.attempt(() =>
      read.settle(`${file}.${axis}`, {
        options: names,
        evident: namedPair(names)?.[index],
        former: former[index],
        question,
        place: `${file}.x`,
      }),
    ),
  );
  if (x === null || y === null) return read.halt();
  if (LATITUDE.test(x) || LONGITUDE.test(y))
    read.halt(`${file}.x`, "Longitude goes east and latitude north: swap the two columns.");
  const inDegrees = LONGITUDE.test(x) && LATITUDE.test(y);
  /** Null where the file leaves it to the site's. */
  const crs = overview.crs && x === names[0] ? overview.crs : inDegrees ? "EPSG:4326" : null;
  return { x, y, crs, inDegrees };
}

/** @typedef {ReturnType<typeof coordinatesOf>} Coordinates */

/** @param {Reader} read @param {string} file @param {Coordinates} coordinates @param {number[]} row @returns {Point} */
export const pointIn = (read, file, { inDegrees }, [x, y]) => [
  inDegrees && read.flag(`${file}.west`) ? -Math.abs(x) : x,
  y,
];

/** The column of the measured values.
 * @param {Reader} read @param {string} file @param {string[]} others The columns of numbers that are still free. */
export function valueColumn(read, file, others) {
  if (!others.length)
    read.halt(file, "The table has no column of measured values. Add one, and drop it again.");
  const kept = others.filter((name) => !BOOKKEEPING.test(name));
  const possible = kept.filter((name) => !isDiagnostic(name));
  // A column that is mostly "<LOD" counts as text, and may still be the one that is meant.
  const rivals = [
    ...possible,
    ...overviewOf(read, file).text_columns.filter((name) => !isDiagnostic(name)),
  ].filter((name) => MEASURED.test(name));
  const likely = rivals.length ? rivals : possible;
  const sole =
    likely.length === 1 && (rivals.length > 0 || kept.length === 1) && possible.includes(likely[0]);
  const hint =
    rivals.length > 1 && rivals.length < 7 ? ` ${listed(rivals.map(quoted))} all look like fluxes.` : "";
  return read.settle(`${file}.value`, {
    options: others,
    evident: sole ? likely[0] : undefined,
    former:
      guessColumn(kept.toReversed(), [
        /^(?!.*(err|_se\b|_sd\b)).*(flux|ch4|methane)/i,
        /co2|n2o|rate|value|conc/i,
      ]) ?? kept[0],
    question: `Which column holds the measured values?${hint}`,
  });
}
