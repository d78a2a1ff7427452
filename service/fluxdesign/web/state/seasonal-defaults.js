// What the controls of the seasonal jobs hold at first.

/** The costs are hours of work, and the variation is that of an ordinary chamber campaign, in percent. */
const PLAN = {
  aim: "margin",
  margin: "20",
  reduction: "30",
  level: "0.95",
  chance: "80",
  "varies.sites": "40",
  "varies.days": "30",
  "varies.readings": "30",
  "cost.site": "2",
  "cost.visit": "4",
  "cost.reading": "0.25",
};

/** @type {Record<SeasonalJobName, Record<string, string>>} */
export const SEASONAL_DEFAULTS = {
  season: { ...PLAN, basis: "readings", earliest: "08:00", latest: "18:00" },
  // Crediting rules ask for a morning in every week, and work with 90 % intervals.
  rice: { ...PLAN, basis: "guess", level: "0.9", earliest: "09:00", latest: "11:00", gap: "7", spares: "3" },
};
