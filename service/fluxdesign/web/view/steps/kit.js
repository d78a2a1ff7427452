// The step that takes a plan away: its files, and the sheet to print.

import { axisTitle } from "../../format.js";
import { rememberSheet } from "../../state/edits.js";
import { kitFile, numberingOf, stopsOf } from "../../study/kit.js";
import { planningOf } from "../../study/plan.js";
import { button, group, hint, noteBox, notesAt, row, textField } from "../controls.js";
import { h } from "../dom.js";
import { fetchFile } from "../download.js";
import { showingFailure } from "../mishap.js";
import { emptyPanel } from "../results.js";
import { sheet } from "../sheet.js";
import { earlierNote } from "./plan.js";

/** @type {[Api["ExportFormat"], string, boolean][]} The format, its button, and whether it needs a coordinate system. */
const FORMATS = [
  ["gpx", "GPX, for a GPS", true],
  ["kml", "KML, for Google Earth", true],
  ["csv", "CSV, for a spreadsheet", false],
  ["geojson", "GeoJSON, for a GIS", true],
  ["png", "Figure (PNG)", false],
  ["svg", "Figure (SVG)", false],
];

/** @param {Reader} read @param {Study} study @param {Plan} plan */
function downloads(read, study, plan) {
  const { site, region } = study;
  const numbering = site && read.attempt(() => numberingOf(read, site, plan));
  /** @param {string} label @param {(() => unknown) | null} take @param {Record<string, unknown>} [props] */
  const taking = (label, take, props) =>
    button(
      label,
      () => {
        if (numbering) rememberSheet(numbering);
        take?.();
      },
      { disabled: !take || numbering === null, ...props },
    );
  const buttons = FORMATS.filter(([, , needsSystem]) => region.crs || !needsSystem).map(([format, label]) => {
    const question = read.attempt(() => kitFile(read, study, plan, format));
    return taking(label, question && (() => showingFailure(() => fetchFile(question, `plan.${format}`))));
  });
  const lacking =
    site?.source === "rectangle" ? "the site's “Latitude” and “Longitude”" : "a “Coordinate system”";
  return group(
    "Take it with you",
    h(
      "div",
      { class: "downloads" },
      taking("Print the sheet", () => print(), {
        class: "primary",
        "data-numbering": numbering && JSON.stringify(numbering),
      }),
      buttons,
    ),
    site && !region.crs && hint(`GPX and KML need ${lacking}, on the first step. The plan will be kept.`),
    site &&
      hint(
        "Afterwards, drop the CSV with your values as a new column, or just two columns: Point and Value.",
      ),
  );
}

// The browser's own Print takes the sheet too, and its numbers must be known when the values come back.
addEventListener("beforeprint", () => {
  const numbering = document.querySelector("[data-numbering]")?.getAttribute("data-numbering");
  if (numbering) rememberSheet(JSON.parse(numbering));
});

/** @param {Reader} read @param {Site} site */
const startFields = (read, { region }) =>
  group(
    "Where the walk starts",
    hint("Click the map at the gate or the boat ramp, or type its coordinates."),
    row(
      textField(read, "start.x", axisTitle(region.axes[0])),
      textField(read, "start.y", axisTitle(region.axes[1])),
    ),
  );

/** @param {Reader} read @param {Planner} planner @returns {Panels} */
export function kitStep(read, planner) {
  const { study, plan, running, shelved } = planningOf(read, planner);
  if (!study || !plan) {
    const why =
      running || read.awaited.size ? "It will be here when the plan is ready." : "It needs a plan first.";
    return {
      form: group("Take it with you", hint(why)),
      result: [earlierNote(read, plan, shelved), emptyPanel("The sheet", why)],
    };
  }
  const stops = read.attempt(() => stopsOf(read, study, plan));
  const body = stops
    ? sheet(read, study, plan, stops, planner.noun)
    : emptyPanel("The sheet", read.awaited.size ? "Numbering the points…" : "");

  const objection = study.objection?.(plan);
  const doubt =
    objection &&
    noteBox({ place: "kit", level: "warning", text: `${objection.title}. ${objection.subtitle}` });
  return {
    result: [earlierNote(read, plan, shelved), doubt, notesAt(read, "kit"), body],
    form: [downloads(read, study, plan), study.site && startFields(read, study.site)],
  };
}
