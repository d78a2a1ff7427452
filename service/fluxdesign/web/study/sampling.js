// How a survey's points were chosen, and the area that they stand for. Both decide its total.

import { SQUARE_METRES_A_HECTARE, area, counted, onLines, quoted } from "../format.js";
import { nameList } from "../service/questions.js";
import { isMeasured } from "./survey.js";
import { cellsOf, overviewOf, soleColumn } from "./table.js";

const WEIGHT = /weight|wgt|wght|(\b|_)wt(\b|_)/i;
const SQUARE_METRES = { "m²": 1, ha: SQUARE_METRES_A_HECTARE, "km²": 1e6 };

/** @typedef {{table: import("./survey.js").SurveyTable, rows: SurveyRow[], drawn: boolean}} Source */

/** @param {Reader} read @param {Source} source @returns {Api["Sampling"]} */
function methodOf(read, { table: { file, spare }, drawn }) {
  const weight = spare.find((column) => WEIGHT.test(column));
  const meantToDraw = file === "results" && read.text("placing") === "drawn";
  const method = read.settle(`${file}.sampling`, {
    options: [
      ["planned", "By a plan, on a grid or by hand"],
      ["balanced", "Drawn by lot, spread evenly (as by GRTS)"],
      ["random", "Drawn by lot, each by itself"],
    ],
    evident: drawn ? "balanced" : weight || meantToDraw ? undefined : "planned",
    former: "planned",
    question: weight
      ? `The column ${quoted(weight)} looks like the weights of a drawn sample, which change the total. How were the points chosen?`
      : "These rows could not be matched to the sample that was drawn. How were their points chosen?",
  });
  return /** @type {Api["Sampling"]} */ (method);
}

/** Each measured point's weight, and the sum over all the points, measured or not.
 * @param {Reader} read @param {Source} source */
function weightsOf(read, { table: { file, spare }, rows, drawn }) {
  const place = `${file}.weight`;
  const column = read.settle(place, {
    options: [["", "None: equal within each class"], ...spare],
    evident: drawn || !spare.some((name) => WEIGHT.test(name)) ? "" : soleColumn(spare, WEIGHT),
    question: "Which column holds the area that each point stands for?",
  });
  if (!column) return null;
  const table = cellsOf(read, file, { columns: nameList([column]) }, { place, quiet: true });
  const byLine = new Map(table.lines.map((line, row) => [line, table.rows[row][0] ?? 0]));
  /** @param {SurveyRow} row */
  const weightOf = ({ line }) => byLine.get(line) ?? 0;
  const lacking = rows.filter((row) => isMeasured(row) && weightOf(row) <= 0).map(({ line }) => line);
  if (lacking.length)
    read.halt(
      place,
      `There is no weight above zero on ${onLines(lacking)}. Fill it in, or remove the row from the file.`,
    );
  const unmeasured = rows.filter((row) => !isMeasured(row) && weightOf(row) > 0);
  return {
    column,
    weights: rows.filter(isMeasured).map(weightOf),
    sum: [...rows.filter(isMeasured), ...unmeasured].reduce((sum, row) => sum + weightOf(row), 0),
    unmeasured: unmeasured.length,
  };
}

/** The site's area in square metres, if the weights are areas.
 * @param {Reader} read @param {string} file @param {NonNullable<ReturnType<typeof weightsOf>>} weighting */
function weighedArea(read, file, { column, sum, unmeasured }) {
  const heading = `${column} ${overviewOf(read, file).units[column] ?? ""}`.replace(/\^?2/g, "²");
  const units = Object.entries(SQUARE_METRES);
  const unit = read.settle(`${file}.weight.unit`, {
    options: [
      ...units.map(([name, size]) => [name, `${name}: the site is ${area(sum * size)}`]),
      ["", "None: they are not areas"],
    ],
    evident: units.find(([name]) => heading.split(/[^\p{L}²]+/u).includes(name))?.[0],
    question: "With no outline, the weights add up to the site's area. What is their unit?",
  });
  const size = units.find(([name]) => name === unit)?.[1];
  if (size && unmeasured) {
    const text = `The area includes the weights of ${counted(unmeasured, "point")} with no value. If that ground is no part of the site, remove those rows from the file.`;
    read.note({ place: "total", level: "warning", text });
  }
  return size ? sum * size : null;
}

/** The area that the user states, or null if the site is only the ground between the points.
 * @param {Reader} read */
function statedArea(read) {
  const basis = read.settle("pilot.area.basis", {
    options: [
      ["known", "I know the site's area"],
      ["hull", "Just the ground within the outermost points"],
    ],
    evident: read.text("pilot.extent") === "hull" ? "hull" : undefined,
    former: "hull",
    question:
      "A total needs the site's area, and the points do not show where the site ends. " +
      "It is best to drop its outline on the first step. Otherwise, what should the total cover?",
  });
  if (basis === "hull") return null;
  if (!read.text("pilot.area"))
    read.pose("pilot.area", "Type the site's area in hectares. A square kilometre is 100.");
  return read.number("pilot.area", { above: 0 }) * SQUARE_METRES.ha;
}

/** What /estimate must know besides the values, and where the area comes from.
 * @param {Reader} read @param {Site} site @param {Source} source */
export function samplingOf(read, site, source) {
  const sampling = methodOf(read, source);
  const weighting = sampling === "planned" ? null : weightsOf(read, source);
  const outlined = site.source !== "points";
  const weighed = weighting && !outlined ? weighedArea(read, source.table.file, weighting) : null;
  const stated = outlined || weighed ? null : statedArea(read);
  /** @type {"outline" | "weights" | "stated" | "hull"} */
  const basis = outlined ? "outline" : weighed ? "weights" : stated ? "stated" : "hull";
  // Given the area, /estimate rescales the weights to it, so that their unit no longer matters.
  const known = weighed ?? stated ?? (weighting && site.area);
  return { sampling, weights: weighting?.weights, area: known ?? undefined, basis };
}
