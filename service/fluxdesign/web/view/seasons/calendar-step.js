// The step that takes a schedule to the field: its visits, its calendar and its blank sheet.

import { counted } from "../../format.js";
import { aside } from "../../study/seasons/choices.js";
import { drawOf, fieldListOf, noteShortfall } from "../../study/seasons/draw.js";
import {
  pilotReadings,
  plannedSites,
  scheduleFile,
  scheduleOf,
  sheetUnit,
} from "../../study/seasons/schedule.js";
import { button, group, hint, notesAt, textField } from "../controls.js";
import { h } from "../dom.js";
import { fetchFile } from "../download.js";
import { showingFailure } from "../mishap.js";
import { heading, methodsSection, table, waitingPanel } from "../results.js";
import { unitField } from "../steps/table-form.js";
import { dateFormat, instantOf } from "./dates.js";

const TITLE = "Flux campaign";
const DAY = dateFormat({ weekday: "short", day: "numeric", month: "short", year: "numeric" });

/** The drawn fields, or null while a draw that was made cannot be had. Undefined if none was made.
 * @param {Reader} read @param {number} needed */
function drawnSites(read, needed) {
  if (!read.text("fields.size")) return undefined;
  const sites = aside(read, (own) => drawOf(own, fieldListOf(own)))?.sites ?? null;
  if (sites) noteShortfall(read, sites.each, needed);
  return sites;
}

/** @param {Reader} read @param {boolean} credits @returns {Panels} */
export function calendarStep(read, credits) {
  const known = pilotReadings(read, credits);
  const plan = aside(read, (own) => scheduleOf(own, known, credits));
  const drawn = plan && drawnSites(read, plan.result.sites);
  if (!plan || drawn === null) {
    const why = plan ? "Mend the step “Draw” first." : "It needs a plan first.";
    return { form: group("Take it with you", hint(why)), result: waitingPanel(read, "The calendar", why) };
  }
  const [sites, noun, usual] = [
    drawn ?? plannedSites(plan, known),
    credits ? "field" : "site",
    sheetUnit(known),
  ];
  const labels = { title: read.text("title") || TITLE, unit: read.text("unit") || usual };
  // The service checks the unit here, before a season is measured in it.
  const blame = { place: "calendar", pointers: { "/labels/unit": "unit", "/labels/title": "title" } };
  const ready = read.attempt(() => read.ask(scheduleFile(plan, sites, labels, "ics"), blame));
  if (!plan.result.reached)
    read.note({
      place: "calendar",
      level: "warning",
      text: "This plan does not meet your target. Ask for less, or raise the “Costs and limits” of the plan.",
    });
  /** @param {string} label @param {"ics" | "csv"} format @param {string} name */
  const offer = (label, format, name) =>
    button(label, () => showingFailure(() => fetchFile(scheduleFile(plan, sites, labels, format), name)), {
      disabled: !ready,
    });
  const { times } = plan.result;
  const rows = times.map((time, index) => ({
    cells: [`${index + 1}`, DAY.format(instantOf(time)), time.slice(11, 16)],
  }));
  const all = sites.each * (sites.treatments?.length ?? 1);
  const naming = drawn
    ? "The sheet names the fields that were drawn."
    : `The sheet numbers them from S01. Choose them at random${credits ? ", as the step “Draw” does" : ""}.`;
  return {
    form: group(
      "Take it with you",
      textField(read, "title", "Name in the calendar", { placeholder: TITLE }),
      unitField(read, "unit", "Unit on the sheet", usual),
      h(
        "div",
        { class: "downloads" },
        offer("Calendar (ICS)", "ics", "visits.ics"),
        offer("Field sheet (CSV)", "csv", "field-sheet.csv"),
        button("Print the visits", () => print()),
      ),
      hint(
        `Write each flux on the sheet, and correct its time. Then drop the sheet on the step “${credits ? "Tonnes" : "Sum"}”.`,
      ),
    ),
    result: [
      heading(
        `${counted(times.length, "visit")} to ${counted(all, noun)}`,
        `${all > sites.each ? `Each treatment has ${sites.each}. ` : ""}${naming} Moving a visit by a day or two does little harm.`,
      ),
      notesAt(read, "calendar", "draw"),
      table("visits", ["Visit", "Day", "Start near"], rows),
      methodsSection(plan.methods),
    ],
  };
}
