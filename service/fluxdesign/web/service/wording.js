// The service's messages name the API's fields and count rows from 0. Here they get the page's words.

/** The labels of the controls that fill the query parameters of /tables and /outlines. */
const PARAMETERS = {
  decimal: "“Decimal mark”",
  missing: "“Codes for a gap”",
  sheet: "“Sheet or layer”",
  layer: "“Layer”",
  where: "“Only the shapes where”",
  columns: "the choice of columns",
  crs: "“Coordinate system”",
  censored: "“Values below a limit”",
  header: "“Line of the names”",
  delimiter: "“Cells are parted by”",
  row_names: "“The column without a name”",
  strata: "“Its parts are”",
};

/** @type {[RegExp, string][]} */
const TERMS = [
  ...Object.entries(PARAMETERS).map(
    ([name, label]) =>
      /** @type {[RegExp, string]} */ ([
        new RegExp(`\\b(?:[Tt]he (?:query )?p|P)arameter ${name}\\b`, "g"),
        label,
      ]),
  ),
  [/: to true if it is the first, as R writes it, or else to false/g, ""],
  [/ Send its bytes as the request's body\./g, ""],
  [/\bSend points to \/tables\./g, "If these are measurements, start from “Pilot data”."],
  [/\bSend polygons to \/outlines\./g, "If this is the site, drop it as the outline."],
  [
    /, or (?:rely on a model from an earlier survey|fit an isotropic model with a constant trend|set a time_limit)/g,
    "",
  ],
  [/; see relative_error/g, ""],
  [/ Search among candidates, for which there is one\./g, ""],
  [/ Send \/estimate the sampling \w+\./g, ""],
  [
    /; to keep such rows, set gaps=keep or leave that column out of columns/g,
    "; fill it in if it was measured",
  ],
  [/ To keep them, name fewer bands in columns, or set gaps to keep\./g, " Use fewer under “Covariates”."],
  [/^Gave null on\b/g, "There is no number on"],
  [/\bof the sum of their sizes\b/g, "of the whole flux that was measured"],
  [
    /\bRaise the size, or lower least_per_stratum\b/g,
    "Allow more points, or lower “Least points in each class”",
  ],
  [/\bleast_per_stratum\b/g, "“Least points in each class”"],
  [/\bA balanced sample needs no search\./g, "Choose “Drawn by lot”, which needs no search."],
  [/\/estimate calls no interval from (.*?) reliable/g, "No interval from $1 is reliable"],
  [/\bstratum\b/g, "class"],
  [/\bstrata\b/g, "classes"],
  [/\bleave crs out\b/g, "leave it blank"],
  [/(?<![\w/])crs\b/g, "coordinate system"],
  [/(?<=\b(?:a|the) )min_distance\b/g, "least distance"],
  [/\bmin_distance\b/g, "the least distance"],
  [/\bthe effort\b/g, "the setting “Search”"],
  [/\bcandidates\b/g, "places on the grid"],
  [/\bfixed stations\b/g, "pilot points"],
  [/\bblock_mspe\b/g, "the margin"],
  [/\bimspe\b/g, "the map's error"],
  [/\bd_(?:trend|covariance|all)\b/g, "D-optimality"],
  [/\bpolygon\b/g, "outline"],
  [/(?<!\w)\/estimate\b/g, "the total"],
  [/\bestimate of rate\b/g, "estimate of the range"],
  [/\brate_/g, "the range along "],
  [/\bSend\b/g, "Give"],
];
/** Quoted text is the user's own, and stays as it is. */
const QUOTED = /((?<!\w)'[^']*'(?!\w)|"[^"]*")/;
const ROWS = /\b([Rr])ow(s?) (\d+(?:, \d+)*)/g;

/** @param {string} message @param {Line[]} lines */
const withLines = (message, lines) =>
  message.replace(ROWS, (_, initial, plural, /** @type {string} */ rows) => {
    const own = rows.split(", ").map((row) => lines[Number(row)] ?? "?");
    return `${initial === "R" ? "L" : "l"}ine${plural} ${own.join(", ")}`;
  });

/** @param {string} message @param {Line[]} [lines] The file's line for each row of the request. */
export function inPageWords(message, lines) {
  /** @param {string} text */
  const reworded = (text) => TERMS.reduce((own, [term, words]) => own.replace(term, words), text);
  const parts = (lines ? withLines(message, lines) : message).split(QUOTED);
  const text = parts.map((part, index) => (index % 2 ? part : reworded(part))).join("");
  return text.replace(/^(the|this|give|it)\b/, (word) => word[0].toUpperCase() + word.slice(1));
}

/** The control that a message concerns.
 * @param {Blame} blame @param {string} code @param {string | null | undefined} pointer */
export function placeOf({ place, pointers = {} }, code, pointer) {
  const matches = Object.keys(pointers).filter((start) => `${pointer}/`.startsWith(`${start}/`));
  return pointers[code] ?? pointers[matches.sort((a, b) => b.length - a.length)[0]] ?? place;
}
