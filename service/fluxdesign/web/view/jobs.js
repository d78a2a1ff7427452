// The jobs, and the steps of each.

import { fieldSearch, pilotStudy, siteStudy } from "../study/field.js";
import { laboratorySearch, laboratoryStudy } from "../study/laboratory.js";
import { paperStudy } from "../study/paper.js";
import { searchFor } from "../study/search.js";
import { SEASONAL_JOBS } from "./seasons/jobs.js";
import { fieldForm } from "./steps/field-form.js";
import { kitStep } from "./steps/kit.js";
import { laboratoryForm, lawStep } from "./steps/laboratory.js";
import { paperForm } from "./steps/paper-form.js";
import { pilotStep } from "./steps/pilot.js";
import { planStep } from "./steps/plan.js";
import { siteStep } from "./steps/site.js";
import { totalStep } from "./steps/total.js";

/** @param {Planner} planner @param {(read: Reader, study: Study | null) => Content} form @param {string} kit */
const planning = (planner, form, kit) => [
  { title: "Plan", panels: (/** @type {Reader} */ read) => planStep(read, planner, form) },
  { title: kit, panels: (/** @type {Reader} */ read) => kitStep(read, planner) },
];

/** @type {Record<JobName, Job>} */
export const JOBS = {
  site: {
    title: "A site",
    has: "I have a wetland, lake or field, with or without an outline or classes, and no measurements yet.",
    gets: "How many points, where they go, and afterwards the total",
    steps: [
      { title: "Site", panels: siteStep },
      ...planning(
        { study: siteStudy, search: fieldSearch, noun: "point" },
        (read, study) => fieldForm(read, study, false),
        "Field kit",
      ),
      { title: "Total", panels: (read) => totalStep(read, false) },
    ],
  },
  pilot: {
    title: "Pilot data",
    has: "I have measurements with coordinates, from one survey or from many.",
    gets: "Their pattern and total, and a plan for the next campaign",
    steps: [
      { title: "Data", panels: pilotStep },
      ...planning(
        { study: pilotStudy, search: fieldSearch, noun: "point" },
        (read, study) => fieldForm(read, study, true),
        "Field kit",
      ),
      { title: "Total", panels: (read) => totalStep(read, true) },
    ],
  },
  ...SEASONAL_JOBS,
  laboratory: {
    title: "A laboratory experiment",
    has: "I will measure a rate constant over a range of temperatures.",
    gets: "Which temperatures, and how well they fix A and B",
    steps: [
      ...planning(
        { study: laboratoryStudy, search: laboratorySearch, noun: "run" },
        laboratoryForm,
        "Run sheet",
      ),
      { title: "Rate law", panels: lawStep },
    ],
  },
  paper: {
    title: "The paper's example",
    has: "I want the methane example of Baran, Sikolya and Stehlík, or axes and a model of my own.",
    gets: "The best points under any criterion, against a regular grid",
    steps: planning({ study: paperStudy, search: searchFor, noun: "point" }, paperForm, "Take away"),
  },
};
