// What each job's controls hold at first. The jobs share nothing, so one's numbers never take another's units.

import { LABORATORY_DEFAULTS } from "./laboratory-defaults.js";
import { SEASONAL_DEFAULTS } from "./seasonal-defaults.js";

const FIELD = {
  goal: "total",
  ask: "margin",
  placing: "optimised",
  margin: "20",
  level: "0.95",
  size: "30",
  most: "1000",
  effort: "quick",
};

/** @type {Record<JobName, Record<string, string>>} */
export const DEFAULTS = {
  site: { ...FIELD, variation: "variable", patches: "unknown" },
  pilot: { ...FIELD, family: "", pooled: "yes" },
  ...SEASONAL_DEFAULTS,
  laboratory: LABORATORY_DEFAULTS,
  paper: {
    axes: "2",
    "axis0.name": "temperature",
    "axis0.min": "223",
    "axis0.max": "420",
    "axis0.unit": "K",
    "axis0.range": "1000",
    "axis1.name": "s",
    "axis1.min": "0.84",
    "axis1.max": "43.51",
    "axis1.range": "100",
    family: "ou",
    variance: "1",
    nugget: "0",
    trend: "constant",
    along: "0",
    observed: "log",
    A: "5.65e-21",
    mu: "-3.01",
    B: "959",
    "estimate.A": "yes",
    "estimate.B": "yes",
    goal: "imspe",
    size: "64",
    effort: "standard",
    certify: "yes",
  },
};
