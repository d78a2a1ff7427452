// The unit of a total, from the unit of a flux as people write it: mg/m²/h, µmol m-2 s-1, kg ha⁻¹ yr⁻¹.

import { quoted } from "../format.js";
import { GASES, gasIn } from "./gases.js";
import { keysOf } from "./reader.js";

const PREFIXES = ["p", "n", "µ", "m", "", "k", "M", "G"];
const AREAS = { m: 1, cm: 1e-4, km: 1e6, ha: 1e4 };
const AMOUNT = /^([pnµmkMG]?)(g|mol)(?![a-z])/;
const PER_AREA = /(?:\/|\bper )\s*(?:(m|cm|km)\^?2|(ha)\b)|[\s·.*](?:(m|cm|km)\^?-2|(ha)\^?-1)/;
const PER_TIME = /(?:\/|\bper )\s*([a-z]+)|([a-z]+)\^?-1/;
const TIMES = [/^s(ec)?$/, /^min$/, /^h(r|our)?$/, /^d(ay)?$/, /^(yr?|a|year)$/];
const ELEMENT = /[- ]([CN])$/;

/** @param {string} unit */
const plain = (unit) =>
  unit
    .replace(/^[uμ](?=g|mol)/, "µ")
    .replace(/[²₂]/g, "2")
    .replaceAll("₄", "4")
    .replaceAll("¹", "1")
    .replace(/[⁻−–]/g, "-");

/** Null if the unit is not an amount per area.
 * @param {string} unit */
function partsOf(unit) {
  const text = plain(unit);
  const [amount, area] = [AMOUNT.exec(text), PER_AREA.exec(text)];
  if (!amount || !area) return null;
  const rest = text.slice(area.index + area[0].length);
  if (rest.replace(PER_TIME, "").replace(/[\s·.*]/g, "")) return null;
  return {
    prefix: amount[1],
    base: amount[2],
    species: text.slice(amount[0].length, area.index).trimEnd(),
    squareMetres: AREAS[/** @type {keyof AREAS} */ (area.slice(1).find(Boolean))],
    time: PER_TIME.exec(rest)?.slice(1).find(Boolean),
  };
}

/** The factor from a value times square metres to the unit that suits a total of that size. Null if the
 * unit is not an amount per area.
 * @param {string} unit @param {number} size */
export function totalUnit(unit, size) {
  const parts = partsOf(unit);
  if (!parts) return null;
  const { prefix, base, species, squareMetres, time } = parts;
  const given = PREFIXES.indexOf(prefix);
  const steps = size ? Math.floor(Math.log10(Math.abs(size / squareMetres)) / 3) : 0;
  // Masses end at the tonne.
  const chosen = Math.min(Math.max(given + steps, 0), PREFIXES.indexOf("M"));
  const name = `${PREFIXES[chosen]}${base}`.replace(/^Mg$/, "t");
  return {
    factor: 1 / squareMetres / 1000 ** (chosen - given),
    unit: `${name}${species}${time ? `/${time}` : ""}`,
  };
}

/** Whether two units of a flux are surely not the same, however they are spelt.
 * @param {string} [first] @param {string} [second] */
export function unitsDiffer(first = "", second = "") {
  const [a, b] = [first, second].map(partsOf).map((parts) => {
    const time = TIMES.findIndex((spelling) => spelling.test(parts?.time ?? ""));
    return (
      parts && [parts.prefix, parts.base, parts.squareMetres, time, ELEMENT.exec(parts.species)?.[1]].join()
    );
  });
  return Boolean(a && b && a !== b);
}

/** Warns if a column is named as carbon or nitrogen, such as CH4-C, but its unit is a mass of the whole gas.
 * @param {Reader} read @param {string} place @param {string} column @param {string} unit */
export function noteLostElement(read, place, column, unit) {
  const [, element] = /(?:CH4|CO2|N2O)[-_ ]([CN])(?![a-z])/.exec(plain(column)) ?? [];
  const parts = partsOf(unit);
  if (!element || parts?.base !== "g" || ELEMENT.test(parts.species)) return;
  const counted = element === "C" ? "carbon" : "nitrogen";
  const text = `${quoted(column)} seems to count only the ${counted}, but ${unit} is a mass of the whole gas. If so, type the unit as in mg ${element}/m²/h.`;
  read.note({ place, level: "warning", text });
}

/** The unit that the user typed, or else the one in the column's heading.
 * @param {Reader} read @param {Survey} survey */
export function unitOf(read, { name, unit }) {
  const typed = read.text("unit");
  if (unitsDiffer(typed, unit)) {
    const text = `The values are read as ${typed}, but the file has ${quoted(name)} in ${unit}. Clear “Unit of the values” to use the file's.`;
    read.note({ place: "unit", level: "warning", text });
  }
  if (!unit) noteLostElement(read, "unit", name, typed);
  return typed || unit || "";
}

/** What lets /estimate turn the values into a mass a day. `gas` is undefined if nothing names it.
 * @param {Reader} read @param {string} unit @param {string} column
 * @returns {{request: Pick<Api["EstimateRequest"], "unit" | "gas">, gas?: string}} */
export function conversionOf(read, unit, column) {
  const parts = partsOf(unit);
  const known = parts && /^(|C|N|CH4(-C)?|CO2(-C)?|N2O(-N)?)$/.test(parts.species.trim());
  if (!known || !TIMES.some((spelling) => spelling.test(parts.time ?? ""))) return { request: {} };
  if (gasIn(unit)) return { request: { unit }, gas: gasIn(unit) };
  const options = [["", "Not stated"], ...keysOf(GASES)];
  const chosen = read.settle("results.gas", { options, evident: gasIn(column), question: "" });
  const gas = keysOf(GASES).find((name) => name === chosen);
  if (gas || (parts.base === "g" && !parts.species)) return { request: { unit, gas }, gas };
  read.note({
    place: "results.gas",
    level: "info",
    text: "Choose the gas, to see the mean flux in mg/m²/d as well.",
  });
  return { request: {} };
}
