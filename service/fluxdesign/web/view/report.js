// The report that ends a job: its figures, chart, table, methods and every warning, on one printed page.

import { figure, percent, quantity } from "../format.js";
import { button, notesAt } from "./controls.js";
import { h } from "./dom.js";
import { heading, methodsSection, scoreCards } from "./results.js";

/** What the margins leave of Letter, which is shorter than A4, less a line to spare: 247 mm in CSS pixels. */
const PAGE_HEIGHT = 933;
/** The last gives letters of about 6 points. A report that is too long even for that takes a second page. */
const ZOOMS = [1, 0.94, 0.88, 0.82, 0.76, 0.7, 0.65];

/** @param {number} level @param {number[]} ends @param {number} [factor] Into the unit that is shown. */
export const intervalWords = (level, [low, high], factor = 1) =>
  `${percent(level)} interval: ${figure(low * factor)} to ${figure(high * factor)}`;

/** Every report has the mean flux in this one unit, in which a slip of 1,000 is plain to see.
 * @param {number} flux In mg/m²/d. @param {string} [detail] @returns {Score} */
export const meanFluxScore = (flux, detail) => ({
  id: "flux",
  label: "Mean flux",
  value: quantity(flux, "mg/m²/d"),
  detail,
});

/** Call it once all else has been read, as it prints the notes that there are by then.
 * @param {Reader} read
 * @param {object} parts
 * @param {string} parts.title
 * @param {Content} parts.subtitle What the figures rest on.
 * @param {Score[]} parts.scores
 * @param {string[]} parts.places Those whose notes stand under the scores. All other warnings stand beside
 *   their controls, which are not printed, so on paper they follow these.
 * @param {Content} parts.chart
 * @param {Content} [parts.table]
 * @param {string} [parts.methods] */
export function report(read, { title, subtitle, scores, places, chart, table, methods }) {
  const others = read.notes.filter(({ place, level }) => level === "warning" && !places.includes(place));
  const files = Object.values(read.work.files).flatMap((file) => file?.name ?? []);
  return h(
    "article",
    { id: "report" },
    heading(title, subtitle),
    // A narrow card then breaks before a long unit, and not within it.
    scoreCards(scores.map((score) => ({ ...score, value: score.value.replace(/\u00a0(?=\p{L})/u, " ") }))),
    notesAt(read, ...places),
    [...new Set(others.map(({ text }) => text))].map((text) =>
      h("p", { class: "on-paper note warning" }, text),
    ),
    chart,
    table,
    methods && methodsSection(methods),
    h("p", { class: "on-paper hint" }, `Made with fluxdesign from ${files.join(", ")}.`),
    button("Print the report", () => print()),
  );
}

/** Shrinks the report until it fits the page. The styles for paper are in force only while it is measured. */
function fitToPage() {
  const article = document.getElementById("report");
  const styles = document.querySelector("link[media=print]");
  if (!article || !(styles instanceof HTMLLinkElement) || !styles.sheet) return;
  styles.sheet.media.mediaText = "all";
  for (const zoom of ZOOMS) {
    article.style.setProperty("--zoom", String(zoom));
    if (article.getBoundingClientRect().height <= PAGE_HEIGHT) break;
  }
  styles.sheet.media.mediaText = "print";
}

addEventListener("beforeprint", fitToPage);
