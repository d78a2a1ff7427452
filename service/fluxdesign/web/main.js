// The planning page: its state, and what each control does to it.

import { curlCommand, download, runJob } from "./api.js";
import { byId, element, figure } from "./dom.js";
import * as form from "./form.js";
import { readGeoJson, regularGrid } from "./geometry.js";
import { PlanMap } from "./map.js";
import { clearMessages, showError, showWarnings } from "./messages.js";
import { fitPilot, offerColumns, openPilot } from "./pilot.js";
import { designOf, scorer } from "./scores.js";

const TYPING_MILLISECONDS = 350;
const METHANE_AXES = [{ name: "temperature", min: 223, max: 420, unit: "K" }, { name: "s", min: 0.84, max: 43.51 }];

let plan = null;
let pilot = null;
let job = null;
let typing = null;

const map = new PlanMap(byId("map"), () => {
  describe("Your own plan", "You have moved points by hand.");
  rescore(plan);
});
const rescore = scorer(map);

function describe(title, status) {
  byId("result-title").textContent = title;
  byId("status").textContent = status;
}

function stretchOf({ axes: [x, y], crs, polygon }) {
  if (!y || !(crs || polygon)) return 0;
  return form.inDegrees() ? 1 / Math.cos(((y.min + y.max) / 360) * Math.PI) : 1;
}

function show(next) {
  plan = next;
  byId("station-key").hidden = !plan.stations.length;
  if (plan.region.axes.every(({ min, max }) => min < max)) map.show({ ...plan, stretch: stretchOf(plan.region) });
  rescore(plan);
}

/** Reads the form. The points stay unless the region, the stations or their number has changed. */
function update() {
  clearTimeout(typing);
  clearMessages("form");
  try {
    const [region, model, goal] = [form.readRegion(), form.readModel(), form.readGoal()];
    const usable = pilot?.stations[0].length === region.axes.length;
    const stations = usable && byId("keep-stations").checked ? pilot.stations : [];
    byId("after-fit").hidden = !usable;
    const layout = JSON.stringify([region.axes.map(({ min, max }) => [min, max]), region.polygon, stations, goal.size]);
    const kept = layout === plan?.layout;
    const grid = kept ? plan.grid : regularGrid(region, goal.size, stations.length > 0);
    if (!kept && plan) describe("A regular grid", "Optimise to see how much better free points do.");
    if (!kept) clearMessages("job");
    const scenarios = usable && byId("robust").checked ? pilot.scenarios : null;
    show({ region, model, ...goal, stations, scenarios, layout, grid, points: kept ? plan.points : [...grid.points] });
    return true;
  } catch (error) {
    rescore(null);
    clearMessages("scores");
    showError("form", error);
    byId("result").classList.add("stale");
    return false;
  }
}

function optimizeRequest({ region, model, criterion, size, minDistance, effort, stations, scenarios }) {
  const search = { type: "points", size };
  if (stations.length) search.fixed = stations;
  if (minDistance) search.min_distance = minDistance;
  return { region, model, criterion, search, effort, ...(scenarios && { robust: { rule: "maximin", models: scenarios } }) };
}

function setBusy(busy) {
  if (!busy && document.activeElement === byId("cancel")) byId("optimise").focus();
  for (const id of ["optimise", "fit"]) byId(id).setAttribute("aria-disabled", busy);
  for (const id of ["progress", "cancel"]) byId(id).hidden = !busy;
  byId("progress").removeAttribute("value");
}

async function run(route, request) {
  job = new AbortController();
  setBusy(true);
  const onProgress = ({ status, progress }) => {
    if (status === "running") byId("progress").value = progress.fraction;
    const best = progress.best_value === null ? "" : ` The best so far is ${figure(progress.best_value)}.`;
    byId("status").textContent = status === "running" ? `Working.${best}` : "Waiting for a worker.";
  };
  try {
    return await runJob(route, request, onProgress, job.signal);
  } finally {
    byId("status").textContent = job.signal.aborted ? "Cancelled." : "";
    job = null;
    setBusy(false);
  }
}

async function optimise(event) {
  event.preventDefault();
  if (job || !update()) return;
  clearMessages("job");
  const asked = plan;
  try {
    const result = await run("optimize", optimizeRequest(asked));
    if (!result) return;
    if (plan.layout !== asked.layout) return describe("A regular grid", "The region changed during the search. Optimise again.");
    const title = result.optimality === "degenerate" ? "No optimum exists" : "The optimised plan";
    const least = result.scenarios && Math.min(...result.scenarios.map(({ efficiency }) => efficiency));
    const robust = least ? ` In each scenario of the fit it keeps ${figure(100 * least, 3)} % or more of the best efficiency.` : "";
    describe(title, result.explanation + robust);
    showWarnings("job", result.warnings);
    show({ ...plan, points: result.design.points.slice(asked.stations.length) });
    byId("result").scrollIntoView({ block: "nearest" });
  } catch (error) {
    showError("job", error, (pointer) => pointer || "/search");
  }
}

async function fit() {
  if (job) return;
  pilot = (await fitPilot(run)) ?? pilot;
  update();
}

async function openOutline() {
  const [file] = byId("outline-file").files;
  clearMessages("outline");
  try {
    const outline = file && readGeoJson(await file.text());
    form.setPolygon(outline?.polygon ?? null);
    if (outline) {
      byId("crs").value = outline.crs;
      const [names, unit] = form.inDegrees() ? [["longitude", "latitude"], "°"] : [["x", "y"], ""];
      const axes = outline.bounds.map((bounds, axis) => ({ ...bounds, name: names[axis], unit }));
      form.setAxes([...axes, ...form.typedAxes().slice(2)]);
    }
    update();
  } catch (error) {
    showError("outline", error);
  }
}

async function save(format) {
  clearMessages("export");
  if (!update()) return;
  const { region, model, stations, points } = plan;
  try {
    const request = { region, model, design: designOf(stations, points), stations: stations.length };
    const href = URL.createObjectURL(await download(`export?format=${format}`, request));
    element("a", { href, download: `design.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    showError("export", error, (pointer) => (pointer.startsWith("/region") ? pointer : "/export"));
  }
}

async function copyRequest() {
  if (!update()) return;
  const command = curlCommand("optimize", optimizeRequest(plan));
  Object.assign(byId("curl"), { textContent: command, hidden: false });
  // Without HTTPS or localhost there is no clipboard, so the command is selected instead.
  const copied = await navigator.clipboard?.writeText(command).then(() => true, () => false);
  if (!copied) getSelection().selectAllChildren(byId("curl"));
  byId("status").textContent = copied ? "The curl command is copied." : "The curl command is selected below.";
}

byId("plan").oninput = ({ target }) => {
  if (target.closest("#pilot") || target.type === "file") return;
  form.syncForm();
  offerColumns();
  clearTimeout(typing);
  typing = setTimeout(update, TYPING_MILLISECONDS);
};
byId("plan").onsubmit = optimise;
byId("cancel").onclick = () => job?.abort();
byId("fit").onclick = fit;
byId("add-axis").onclick = form.addAxis;
byId("pilot-file").onchange = byId("decimal").onchange = openPilot;
byId("outline-file").onchange = openOutline;
byId("clear-outline").onclick = () => {
  byId("outline-file").value = "";
  byId("outline-file").focus();
  openOutline();
};
byId("copy").onclick = copyRequest;
for (const button of document.querySelectorAll("[data-format]")) button.onclick = () => save(button.dataset.format);

form.setAxes(METHANE_AXES);
form.setRanges([1000, 100]);
describe("The paper's methane campaign", "Its 8 × 8 grid, with rates 0.001 and 0.01. Optimise to see how much better free points do.");
update();
