// Scoring and shading the points on the map. Only the latest state is ever asked for.

import { post } from "./api.js";
import { byId, figure } from "./dom.js";
import { clearMessages, showError, showWarnings } from "./messages.js";

const RASTER_SIDE = 140;
const SCORE_NAMES = {
  imspe: "Mean prediction error, over the variance (lower is better)",
  d_trend: "Information on the trend (higher is better)",
  d_covariance: "Information on the correlation (higher is better)",
};

export const designOf = (stations, points) => ({ type: "points", points: [...stations, ...points] });

const relocate = (pointer) => pointer.replace(/^\/models\/0/, "/model");

function showScores({ criterion, stations, points, grid }, { value, log_value: logValue, efficiency }) {
  byId("score-name").textContent = SCORE_NAMES[criterion];
  byId("score").textContent = !value && logValue !== null ? `e^${figure(logValue)}` : figure(value);
  const count = grid.points.length === points.length ? "" : ` of ${grid.points.length} points`;
  byId("efficiency-name").textContent = `Efficiency against a regular ${grid.shape.join(" × ")} grid${count}`;
  byId("efficiency").textContent = efficiency === null ? "–" : `${figure(100 * efficiency, 3)} %`;
  byId("count").textContent = stations.length ? `${points.length} new + ${stations.length}` : points.length;
}

async function refresh(plan, map, isCurrent) {
  const { region, model, criterion, stations, grid } = plan;
  const design = designOf(stations, plan.points);
  const designs = [{ name: "grid", design: designOf(stations, grid.points) }, { name: "plan", design }];
  const shape = region.axes.map((_, axis) => (axis < 2 ? RASTER_SIDE : 1));
  const [scored, shaded] = await Promise.allSettled([
    post("compare", { region, designs, models: [model], criteria: [criterion] }),
    post("predict", { region, model, design, shape }),
  ]);
  if (!isCurrent()) return;
  clearMessages("scores");
  map.shade(shaded.value ?? null);
  byId("result").classList.toggle("stale", !scored.value);
  if (!scored.value) return showError("scores", scored.reason, relocate);
  showScores(plan, scored.value.rows[1].criteria[criterion]);
  showWarnings("scores", scored.value.rows[1].warnings, relocate);
  if (!shaded.value) showError("scores", shaded.reason);
}

/** A function to call whenever the plan has changed. */
export function scorer(map) {
  let [latest, pending, running] = [null, false, false];
  return async (plan) => {
    [latest, pending] = [plan, plan !== null];
    if (running) return;
    running = true;
    byId("result").setAttribute("aria-busy", "true");
    try {
      while (pending) {
        const asked = latest;
        pending = false;
        await refresh(asked, map, () => latest === asked);
      }
    } finally {
      running = false;
      byId("result").setAttribute("aria-busy", "false");
    }
  };
}
