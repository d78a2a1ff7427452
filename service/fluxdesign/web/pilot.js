// Pilot data: reading a file, picking its columns and fitting the model.

import { post } from "./api.js";
import { byId, element, figure } from "./dom.js";
import { hasPolygon, readRegion, readTrend, setAxes, typedAxes, writeModel } from "./form.js";
import { boundsOf } from "./geometry.js";
import { clearMessages, Refusal, showError, showWarnings } from "./messages.js";

const MOST_WARNINGS = 6;
const LIKELY_NAMES = [/^(x|lon|east)|xcoord|mE$/i, /^(y$|y\W|lat|north)|ycoord|mN$/i];

let columns = [];

function relocate(pointer) {
  if (pointer.startsWith("/trend")) return `/model${pointer}`;
  return pointer.startsWith("/region") || pointer.startsWith("/model") ? pointer : "/pilot";
}

function readTable(names) {
  const query = new URLSearchParams();
  if (names) query.set("columns", names.map((name) => `"${name.replaceAll('"', '""')}"`).join(","));
  if (byId("decimal").value) query.set("decimal", byId("decimal").value);
  return post(`tables?${query}`, byId("pilot-file").files[0]);
}

/** One list for each axis and one for the values, keeping earlier choices. */
export function offerColumns() {
  const axes = typedAxes();
  const earlier = [...byId("columns").querySelectorAll("select")].map((select) => select.value);
  if (earlier.length === axes.length + 1) return;
  const guesses = axes.map(
    (axis, index) =>
      columns.find((name) => name.toLowerCase() === axis.name.toLowerCase()) ??
      columns.find((name) => LIKELY_NAMES[index]?.test(name)) ??
      columns[index],
  );
  guesses.push(columns.findLast((name) => !guesses.includes(name)));
  const fields = guesses.map((guess, index) => {
    const id = `column-${index}`;
    const select = element("select", { id }, ...columns.map((name) => element("option", { value: name }, name)));
    select.value = guess;
    const label = index < axes.length ? `Axis ${index + 1}` : "Measured value";
    return element("div", { class: "field" }, element("label", { for: id }, label), select);
  });
  byId("columns").replaceChildren(...fields);
}

export async function openPilot() {
  clearMessages("pilot");
  byId("pilot-options").hidden = true;
  byId("fit-summary").textContent = "";
  if (!byId("pilot-file").files.length) return;
  try {
    ({ columns } = await readTable());
    byId("columns").replaceChildren();
    offerColumns();
    byId("pilot-options").hidden = false;
  } catch (error) {
    byId("decimal-field").hidden &&= error.code !== "ambiguous_file";
    showError("pilot", error, () => "/pilot/file");
  }
}

function showTableWarnings(warnings) {
  const rest = warnings.length - MOST_WARNINGS;
  const shown = rest > 1 ? [...warnings.slice(0, MOST_WARNINGS), { message: `And ${rest} more of this kind.` }] : warnings;
  showWarnings("pilot", shown, () => "/pilot/file");
  byId("decimal-field").hidden &&= !warnings.some(({ code }) => code === "assumed_decimal");
}

/** Unless there is an outline, or the region already holds the data, the data's own extent becomes the region. */
function coverPoints(points, names) {
  const axes = typedAxes();
  const bounds = axes.map((_, axis) => boundsOf(points, axis));
  if (hasPolygon() || axes.every(({ min, max }, axis) => min <= bounds[axis].min && bounds[axis].max <= max)) return;
  setAxes(bounds.map((own, axis) => ({ ...own, name: names[axis], unit: names[axis] === axes[axis].name ? axes[axis].unit : "" })));
}

/** `run` runs a job. Resolves to the stations and the scenarios, or to null if there is no fit. */
export async function fitPilot(run) {
  clearMessages("pilot");
  byId("fit-summary").textContent = "";
  try {
    const names = [...byId("columns").querySelectorAll("select")].map((select) => select.value);
    if (new Set(names).size < names.length || names.includes("")) throw new Refusal("Pick a different column for each.");
    const table = await readTable(names);
    showTableWarnings(table.warnings);
    const points = table.rows.map((row) => row.slice(0, -1));
    const values = table.rows.map((row) => (byId("logarithm").checked ? Math.log(row.at(-1)) : row.at(-1)));
    if (!values.every(Number.isFinite)) throw new Refusal("A logarithm needs positive values. Untick it, or edit the file.");
    coverPoints(points, names);
    const [family, isotropic] = [byId("family").value, byId("isotropic").checked];
    const fit = await run("fit", { region: readRegion(), points, values, family, isotropic, trend: readTrend() });
    if (!fit) return null;
    writeModel(fit.model);
    showWarnings("pilot", fit.warnings, relocate);
    const verdict = fit.identified ? "" : " The data do not pin this model down.";
    const missed = figure(fit.leave_one_out.rmse, 3);
    byId("fit-summary").textContent = `Fitted to ${points.length} points, each predicted from the others to about ${missed}.${verdict}`;
    return { stations: points, scenarios: fit.scenarios };
  } catch (error) {
    showError("pilot", error, relocate);
    return null;
  }
}
