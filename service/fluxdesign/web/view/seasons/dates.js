// Dates as people write them. Times are on the site's own clock, so they are handled as if that were UTC.

export const MILLISECONDS_A_DAY = 86_400_000;

/** A date alone stands at its noon.
 * @param {string} time In ISO 8601. */
export const instantOf = (time) => Date.parse(`${time.length > 10 ? time.slice(0, 19) : `${time}T12:00`}Z`);

/** @param {Intl.DateTimeFormatOptions} parts */
export const dateFormat = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...parts });

const LONG = dateFormat({ day: "numeric", month: "long", year: "numeric" });

/** @param {number} start @param {number} end A period that ends at midnight has the day before as its last. */
export function periodWords(start, end) {
  const [first, last] = [start, end - 1].map((instant) => LONG.format(instant));
  const year = first.slice(-4);
  if (first === `1 January ${year}` && last === `31 December ${year}`) return `in ${year}`;
  return `from ${last.endsWith(year) ? first.slice(0, -5) : first} to ${last}`;
}
