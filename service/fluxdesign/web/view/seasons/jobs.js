// The jobs that follow sites through a season, and the steps of each.

/** @type {Record<SeasonalJobName, Job>} */
export const SEASONAL_JOBS = {};
