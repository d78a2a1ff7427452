// The pieces from which the panel of results is made.

import { h } from "./dom.js";

/** @param {string} title @param {Content} [subtitle] */
export const heading = (title, subtitle) => [
  h("h2", { id: "result-title" }, title),
  subtitle && h("p", { id: "subtitle" }, subtitle),
];

/** The paragraph that a paper or an audit can quote.
 * @param {string} text */
export const methodsSection = (text) => [h("h3", {}, "Methods"), h("p", { id: "methods" }, text)];

/** @param {string} title @param {string} text */
export const emptyPanel = (title, text) => h("div", { class: "empty" }, heading(title, text));

/** Why there is nothing to show yet.
 * @param {Reader} read @param {string} otherwise */
export function waitingWords(read, otherwise) {
  const levels = read.notes.map(({ level }) => level);
  if (levels.includes("error")) return "Mend what is marked in red.";
  if (levels.includes("question"))
    return "Nothing is worked out until you answer the question marked in blue.";
  return read.awaited.size ? "Getting ready…" : otherwise;
}

/** @param {Reader} read @param {string} title @param {string} text What to do, if nothing else stands in the way. */
export const waitingPanel = (read, title, text) => emptyPanel(title, waitingWords(read, text));

/** @param {Score[]} scores */
export const scoreCards = (scores) =>
  h(
    "dl",
    { id: "scores", "aria-live": "polite" },
    scores.map(({ id, label, value, detail }) =>
      h(
        "div",
        { key: id },
        h("dt", {}, label),
        h("dd", { class: "value", "data-score": id }, value),
        detail && h("dd", { "data-detail": id }, detail),
      ),
    ),
  );

/** Stands where a score will be, so that an old one never shows beside new settings.
 * @param {Reader} read @param {string} place @returns {Score[]} */
export const awaitedScore = (read, place) =>
  read.awaited.has(place) ? [{ id: "awaited", label: "Working out the scores", value: "…" }] : [];

/** @param {string} doing @param {Api["JobSummary"] | undefined} job */
export function progress(doing, job) {
  const words = job?.status === "accepted" ? "Waiting for a free worker…" : `${doing}…`;
  return h(
    "div",
    { class: "progress" },
    h("progress", { max: 1, value: job?.progress.fraction ?? 0, "aria-label": doing }),
    h("span", { role: "status" }, words),
  );
}

/** @param {Reader} read @param {string} place @param {string} doing */
export const progressAt = (read, place, doing) =>
  read.awaited.has(place) && progress(doing, read.awaited.get(place));

/** @param {string} id @param {string[]} columns @param {{cells: string[], kind?: string}[]} rows */
export const table = (id, columns, rows) =>
  h(
    "div",
    { class: "scrolls", tabindex: 0, role: "group", "aria-label": "Table" },
    h(
      "table",
      { id },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          columns.map((name) => h("th", { scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map(({ cells, kind }) =>
          h(
            "tr",
            { class: kind },
            cells.map((cell) => h("td", {}, cell)),
          ),
        ),
      ),
    ),
  );

/** The width in pixels that a figure may take, which follows the layout in style.css. */
export function figureWidth(share = 1) {
  const page = Math.min(document.documentElement.clientWidth, 1440);
  const whole = Math.max(260, page > 900 ? page - 480 : page - 50);
  return page > 1200 && share < 1 ? share * (whole - 24) : whole;
}

/** The shares of a map and of the chart that stands beside it on a wide screen. */
export const PAIRED = { map: 0.6, chart: 0.4 };

/** @param {Content} map @param {Content} chart */
export const pair = (map, chart) =>
  h("div", { class: chart ? "pair" : "single", key: "figures" }, map, chart);
