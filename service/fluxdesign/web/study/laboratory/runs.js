// The finished runs: their columns, the unit of their temperatures, and the rate law that fits them.

import { fit } from "../../service/questions.js";
import { boxAround } from "../geometry.js";
import { ZERO_CELSIUS, rateLaw } from "../laboratory.js";
import { requestOf } from "../orders.js";
import { keysOf } from "../reader.js";
import { guessColumn, overviewOf, rowsOf } from "../table.js";

/** Each unit as a heading writes it, and the way from it to kelvin. */
const THERMOMETERS = {
  K: { heading: /kelvin|[^a-z]k\W*$/i, kelvin: (/** @type {number} */ T) => T },
  "°C": {
    heading: /celsius|centigrade|℃|(deg|[^a-z]o?|^t|temp)c\W*$/i,
    kelvin: (/** @type {number} */ T) => T + ZERO_CELSIUS,
  },
  "°F": {
    heading: /fahrenheit|℉|(deg|[^a-z]o?|temp)f\W*$/i,
    kelvin: (/** @type {number} */ T) => (T - 32) / 1.8 + ZERO_CELSIUS,
  },
};

const TEMPERATURE = /^t(\b|_|emp)/i;
const RATE = /^k(\b|_)|rate/i;
/** Columns that go with a temperature or a rate, and are neither. */
const AUXILIARY =
  /err|uncert|sigma|(\b|_)(sd|se|ln|log|log10)(\b|_)|[([](s|min|h)[)\]]|^(run|row|id|no|nr)$/i;
/** A thermostat may miss a planned temperature by this many kelvin. */
const OFF_PLAN = 5;

const WORDS = {
  few_points: "With so few runs, the standard errors are themselves rough. Do more runs.",
  confounded:
    "On so narrow a range, a change in n makes up for one in B. Widen the range, or untick “Estimate n too”.",
};

/** The only name, where “T (K)” and “T (°C)” count as one.
 * @param {string[]} names */
const theOnly = (names) =>
  new Set(names.map((name) => name.replace(/\s*[([].*/, ""))).size === 1 ? names[0] : undefined;

/** The units in which all runs lie within the range that was planned.
 * @param {Reader} read @param {string} column */
function unitsThatFitPlan(read, column) {
  if (!read.work.orders.length) return [];
  const [{ min, max }] = requestOf(read.work.orders[0]).region.axes;
  const temperatures = rowsOf(read, "results", [column]).rows.flat();
  return keysOf(THERMOMETERS).filter((unit) =>
    temperatures.map(THERMOMETERS[unit].kelvin).every((T) => T > min - OFF_PLAN && T < max + OFF_PLAN),
  );
}

/** The heading settles the unit. So does the plan, if the runs lie within it in one unit and not in the other.
 * @param {Reader} read @param {string} column @param {string} heading With the unit from under it, if any. */
function unitOf(read, column, heading) {
  const [place, options] = ["results.thermometer", keysOf(THERMOMETERS)];
  const stated = options.find((unit) => THERMOMETERS[unit].heading.test(heading));
  const fitting = unitsThatFitPlan(read, column);
  // Fahrenheit is too rare to leave a doubt, or to be taken unasked.
  const planned = fitting.filter((unit) => unit !== "°F");
  const evident = stated ?? (planned.length === 1 ? planned[0] : undefined);
  const question = "The file does not give the temperatures' unit. Which is it?";
  const unit = /** @type {keyof THERMOMETERS} */ (
    read.settle(place, { options, evident, former: "K", question })
  );
  if (evident && unit !== evident && (stated || !fitting.includes(unit))) {
    const sign = stated ? `The file says ${stated}` : `The runs fit your plan in ${evident}`;
    read.note({ place, level: "warning", text: `${sign}, but “Unit” is ${unit}. Check it.` });
  }
  return unit;
}

/** @param {Reader} read */
function runColumns(read) {
  const { numeric_columns: names, units } = overviewOf(read, "results");
  const plain = names.filter((name) => !AUXILIARY.test(name));
  const temperature = read.settle("results.x", {
    options: names,
    evident: theOnly(plain.filter((name) => TEMPERATURE.test(name))),
    former: guessColumn(names, [TEMPERATURE]) ?? names[0],
    question: "Which column has the temperatures?",
  });
  const unit = read.attempt(() => unitOf(read, temperature, `${temperature} ${units[temperature] ?? ""}`));
  const others = names.filter((name) => name !== temperature);
  const rest = plain.filter((name) => name !== temperature && !TEMPERATURE.test(name));
  const rates = rest.some((name) => RATE.test(name)) ? rest.filter((name) => RATE.test(name)) : rest;
  const rate = read.settle("results.value", {
    options: others,
    evident: rates.length === 1 ? rates[0] : undefined,
    former: guessColumn(others, [RATE]) ?? others.findLast((name) => name !== "row"),
    question: "Which column has the rate constants? If the table has none, add one.",
  });
  return { temperature, rate, unit: unit ?? read.halt() };
}

/** The rate law fitted to the finished runs.
 * @param {Reader} read */
export function fittedLaw(read) {
  const { temperature, rate, unit } = runColumns(read);
  const { rows, lines } = rowsOf(read, "results", [temperature, rate]);
  const points = rows.map(([T]) => [THERMOMETERS[unit].kelvin(T)]);
  const [cold, still] = [points.findIndex(([T]) => T <= 0), rows.findIndex(([, k]) => k <= 0)];
  if (cold >= 0)
    read.halt("results.thermometer", `Line ${lines[cold]} is at or below absolute zero. Check “Unit”.`);
  if (still >= 0)
    read.halt(
      "results.value",
      `The rate on line ${lines[still]} is not above zero. Give k itself, not its logarithm.`,
    );
  const region = { axes: boxAround(points, [{ name: "T", min: 0, max: 1, unit: "K" }]) };
  const values = rows.map(([, k]) => Math.log(k));
  const trend = rateLaw(read);
  const request = fit({
    region,
    points,
    values,
    trend,
    family: "independent",
    nugget: false,
    method: "reml",
  });
  const result = read.ask(request, { place: "law", lines, words: WORDS });
  const { A = 1, mu = 0, B = 0 } = { ...trend, ...result.trend_coefficients };
  const { variance = 0, nugget = 0 } = result.model.covariance;
  return {
    law: { A, n: -mu, B },
    scatter: Math.sqrt(variance + nugget),
    errors: result.standard_errors,
    temperatures: points.flat(),
    logRates: values,
    columns: { temperature, rate, unit },
  };
}
