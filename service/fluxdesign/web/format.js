// Numbers and lists as people write them.

export const SQUARE_METRES_A_HECTARE = 1e4;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const NO_BREAK = "\u00a0";

/** @param {number} exponent */
const raised = (exponent) =>
  String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[+digit]);

/** To significant digits, with a power of ten only where zeros would be hard to count.
 * @param {number | null | undefined} value */
export function figure(value, digits = 3) {
  if (value == null || !Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits)) || 0;
  const extreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e9);
  const [mantissa, exponent] = rounded.toExponential().split("e");
  const text = extreme
    ? `${mantissa}${NO_BREAK}×${NO_BREAK}10${raised(Number(exponent))}`
    : rounded.toLocaleString("en", { maximumSignificantDigits: digits });
  return text.replace("-", "−");
}

/** @param {number | null | undefined} value @param {string} unit */
export const quantity = (value, unit, digits = 3) => figure(value, digits) + (unit && NO_BREAK + unit);

/** @param {number} share */
export const percent = (share, digits = share < 0.995 ? 2 : 3) => quantity(100 * share, "%", digits);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string[]} items */
export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

/** The first few of what may be very many.
 * @param {(string | number)[]} items */
export const someOf = (items, most = 12) =>
  items.slice(0, most).join(", ") +
  (items.length > most ? ` and ${figure(items.length - most, 9)} more` : "");

/** @param {Line[]} lines */
export const onLines = (lines) => `line${lines.length > 1 ? "s" : ""} ${someOf(lines)}`;

/** @param {string} name */
export const quoted = (name) => `“${name}”`;

/** @param {string} text */
export const uncapitalised = (text) => text.replace(/^./, (first) => first.toLowerCase());

/** @param {number} metres */
export const distance = (metres) => (metres >= 1000 ? quantity(metres / 1000, "km") : quantity(metres, "m"));

/** @param {number} squareMetres */
export function area(squareMetres) {
  if (squareMetres >= 1e6) return quantity(squareMetres / 1e6, "km²");
  return squareMetres >= SQUARE_METRES_A_HECTARE
    ? quantity(squareMetres / SQUARE_METRES_A_HECTARE, "ha")
    : quantity(squareMetres, "m²");
}

/** With the hemispheres in words, so that a lost minus sign shows.
 * @param {Point} position */
export function hemispheres([longitude, latitude]) {
  const east = ((longitude + 540) % 360) - 180;
  const [across, up] = [east, latitude].map((angle) => Math.abs(angle).toFixed(3));
  return `${up}° ${latitude < 0 ? "south" : "north"}, ${across}° ${east < 0 ? "west" : "east"}`;
}

/** To about a thousandth of the axis, and never coarser than a whole unit; degrees to a tenth of a metre.
 * @param {number} value @param {Api["Axis"]} axis */
export function coordinate(value, axis, degrees = false) {
  const decimals = degrees ? 6 : Math.max(0, Math.ceil(3 - Math.log10(axis.max - axis.min)));
  return decimals > 8 || Math.abs(value) >= 1e9 ? figure(value, 6) : value.toFixed(decimals);
}

/** @param {Api["Axis"]} axis */
export const axisTitle = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

/** The largest of 1, 2 and 5 times a power of ten that is not above the value.
 * @param {number} value */
export function roundNumber(value) {
  const power = Math.floor(Math.log10(value));
  return [5, 2, 1].map((lead) => Number(`${lead}e${power}`)).find((round) => round <= value) ?? value;
}
