// The form's fields, read as the parts of a request and written from a fit or an outline.

import { byId, element, figure } from "./dom.js";
import { Refusal } from "./messages.js";

const MOST_AXES = 6;
const LAWS = { arrhenius: "A · t^(−μ) · exp(−B/t), t in kelvin", generalized_exponential: "A · x^μ · exp(−B·x)" };
const KINETIC = ["A", "mu", "B"];
const AXIS_FIELDS = { name: "Name", min: "From", max: "To", unit: "Unit" };

let polygon = null;

function number(input) {
  const text = input.value.trim().replace("−", "-");
  if (text !== "" && Number.isFinite(Number(text))) return Number(text);
  throw Refusal.at(input.closest("[data-pointer]").dataset.pointer, "Type a number, with a point for decimals.");
}

const axisRows = () => [...byId("axes").querySelectorAll(".axis")].map((row) => [...row.querySelectorAll("input")]);

/** The axes as they are typed, whether or not they are valid. */
export const typedAxes = () =>
  axisRows().map(([name, min, max, unit]) => ({ name: name.value, min: min.value, max: max.value, unit: unit.value }));

export function setAxes(axes) {
  const rows = axes.map((axis, index) => {
    const inputs = Object.entries(AXIS_FIELDS).map(([key, label]) =>
      element("input", {
        value: axis[key] ?? "",
        "aria-label": `Axis ${index + 1}: ${label}`,
        "data-pointer": `/region/axes/${index}/${key}`,
      }),
    );
    const remove = element("button", { type: "button", "aria-label": `Remove axis ${index + 1}` }, "✕");
    remove.hidden = axes.length === 1;
    remove.onclick = () => {
      byId("ranges").querySelectorAll(".field")[byId("isotropic").checked ? -1 : index]?.remove();
      changeAxes(typedAxes().filter((_, other) => other !== index));
    };
    return element("div", { class: "axis", "data-pointer": `/region/axes/${index}` }, ...inputs, remove);
  });
  byId("axes").replaceChildren(...rows);
  byId("add-axis").disabled = axes.length === MOST_AXES;
  syncForm();
}

function changeAxes(axes) {
  setAxes(axes);
  axisRows().at(-1)[0].focus();
  byId("axes").dispatchEvent(new Event("input", { bubbles: true }));
}

export function addAxis() {
  changeAxes([...typedAxes(), { name: `axis ${axisRows().length + 1}`, min: 0, max: 1 }]);
}

export function setRanges(ranges) {
  byId("ranges").replaceChildren(
    ...ranges.map((range, index) => {
      const id = `range-${index}`;
      const parts = [element("label", { for: id }), element("input", { id, value: range, inputmode: "decimal" })];
      return element("div", { class: "field", "data-pointer": `/model/covariance/ranges/${index}` }, ...parts);
    }),
  );
  syncForm();
}

/** Keeps the fields that depend on others in step with them. */
export function syncForm() {
  const axes = typedAxes();
  const shared = byId("isotropic").checked;
  const inputs = [...byId("ranges").querySelectorAll("input")];
  const count = shared ? 1 : axes.length;
  if (inputs.length !== count || inputs.some((input, index) => input.id !== `range-${index}`)) {
    return setRanges(Array.from({ length: count }, (_, index) => (inputs[index] ?? inputs[0])?.value ?? 1));
  }
  inputs.forEach((input, index) => {
    const unit = index < 2 && inDegrees() ? "m" : axes[index].unit;
    input.labels[0].textContent = `Range${shared ? "" : `, ${axes[index].name}`}${unit ? ` (${unit})` : ""}`;
  });
  const along = byId("trend-axis");
  const chosen = Math.min(Math.max(along.selectedIndex, 0), axes.length - 1);
  along.replaceChildren(...axes.map(({ name }) => element("option", { value: name }, name)));
  along.selectedIndex = chosen;
  byId("law").textContent = LAWS[byId("trend").value] ?? "";
  byId("kinetics").hidden = !byId("law").textContent;
}

export const inDegrees = () => /^(EPSG:(4326|4269|4258|4283|4167)|OGC:CRS84)$/i.test(byId("crs").value.trim());

export function setPolygon(outline) {
  polygon = outline;
  byId("clear-outline").hidden = !outline;
}

export const hasPolygon = () => polygon !== null;

export function readRegion() {
  const axes = axisRows().map(([name, min, max, unit]) => ({
    name: name.value,
    min: number(min),
    max: number(max),
    ...(unit.value.trim() && { unit: unit.value.trim() }),
  }));
  const crs = byId("crs").value.trim();
  return { axes, ...(polygon && { polygon }), ...(crs && { crs }) };
}

export function readTrend() {
  const type = byId("trend").value;
  if (!LAWS[type]) return { type };
  const values = Object.fromEntries(KINETIC.map((name) => [name, number(byId(name))]));
  const estimate = KINETIC.filter((name) => byId(`estimate-${name}`).checked);
  if (!estimate.length) throw Refusal.at("/model/trend/estimate", "Tick at least one parameter to estimate.");
  return { type, axis: byId("trend-axis").value, ...values, estimate, scale: byId("scale").value };
}

export function readModel() {
  const ranges = [...byId("ranges").querySelectorAll("input")].map(number);
  const [variance, nugget] = [number(byId("variance")), number(byId("nugget"))];
  return { covariance: { family: byId("family").value, ranges, variance, nugget }, trend: readTrend() };
}

export function writeModel({ covariance, trend }) {
  setRanges(covariance.rates.map((rate) => figure(1 / rate, 5)));
  for (const name of ["variance", "nugget"]) byId(name).value = figure(covariance[name], 5);
  for (const name of KINETIC) if (name in trend) byId(name).value = figure(trend[name], 7);
}

export function readGoal() {
  const size = number(byId("size"));
  if (!Number.isInteger(size) || size < 1 || size > 2000) {
    throw Refusal.at("/search/size", "Type a whole number from 1 to 2000.");
  }
  const criterion = byId("plan").elements.goal.value;
  return { criterion, size, minDistance: number(byId("min-distance")), effort: byId("effort").value };
}
