// The jobs that follow sites through a season, and the steps of each.

import { calendarStep } from "./calendar-step.js";
import { drawStep } from "./draw-step.js";
import { scheduleStep } from "./schedule-step.js";
import { sumStep } from "./sum-step.js";

/** @type {Record<SeasonalJobName, Job>} */
export const SEASONAL_JOBS = {
  season: {
    title: "A season",
    has: "I have fluxes from collars or plots that were visited again and again.",
    gets: "The season's sum, each treatment's difference, and next year's sites and dates",
    steps: [
      { title: "Sum", panels: (read) => sumStep(read, false) },
      { title: "Plan", panels: (read) => scheduleStep(read, false) },
      { title: "Calendar", panels: (read) => calendarStep(read, false) },
    ],
  },
  rice: {
    title: "A rice project",
    has: "I have many fields, and must show what they emit or what draining them saves.",
    gets: "How many fields, which ones and when, and afterwards the tonnes to be credited",
    steps: [
      { title: "How many fields", panels: (read) => scheduleStep(read, true) },
      { title: "Draw", panels: drawStep },
      { title: "Calendar", panels: (read) => calendarStep(read, true) },
      { title: "Tonnes", panels: (read) => sumStep(read, true) },
    ],
  },
};
