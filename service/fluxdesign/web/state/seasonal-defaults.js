// What the controls of the seasonal jobs hold at first.

/** @type {Record<SeasonalJobName, Record<string, string>>} */
export const SEASONAL_DEFAULTS = {};
