// The columns of a season's fluxes, with their units and their gases.

import { GASES, gasIn } from "../gases.js";
import { keysOf } from "../reader.js";
import { overviewOf } from "../table.js";
import { noteLostElement } from "../units.js";
import { NONE, answered, asked } from "./choices.js";

const FLUX = /flux|emission|ch[4₄]|methane|co[2₂]|n[2₂]o/i;
/** What describes a flux, or a gas in the air, and is no flux. */
const NO_FLUX = /(\b|_)(r2|rsq|se|sd|qc|ppm|ppb|dry)(\b|_)|flux_[np]$|r²|err|pval|flag|model|conc|analy/i;

/** The controls are named after the column, so that one column's unit is never taken for another's.
 * @param {string} column */
export const fluxControls = (column) => ({ unit: `readings.unit.${column}`, gas: `readings.gas.${column}` });

/** @param {Reader} read @param {string} column @param {string | undefined} stated The file's unit. */
function fluxColumn(read, column, stated) {
  const controls = fluxControls(column);
  const unit = read.text(controls.unit) || stated || "";
  const [ofUnit, ofName] = [gasIn(unit), gasIn(column)];
  const clash = ofUnit && ofName && ofUnit !== ofName;
  const named = ofUnit || ofName;
  const answer = named || answered(read, controls.gas, keysOf(GASES), `Which gas is “${column}”?`);
  const gas = /** @type {FluxColumn["gas"]} */ ((!clash && answer) || "");
  if (!unit) asked(read, controls.unit, `In which unit is “${column}”? Its heading does not say.`);
  if (clash)
    asked(read, controls.unit, `This is a unit of ${ofUnit}, but the column is of ${ofName}. Correct one.`);
  if (stated && unit !== stated) {
    const text = `The file gives the unit of “${column}” as ${stated}, and ${unit} was used. Clear the unit to use the file's.`;
    read.note({ place: controls.unit, level: "warning", text });
  }
  if (!stated) noteLostElement(read, controls.unit, column, unit);
  return { column, unit, gas, stated };
}

/** The first gas, and any second. `second` is null while it is in question, and undefined if there is none.
 * @param {Reader} read @param {boolean} credits Whether every gas counts, as it does towards credits. */
export function fluxesOf(read, credits) {
  const { numeric_columns: columns, flux_units } = overviewOf(read, "readings");
  const units = new Map(Object.entries(flux_units));
  const likely = columns.filter((name) => (units.has(name) || FLUX.test(name)) && !NO_FLUX.test(name));
  const evident = likely.length === 1 ? likely[0] : undefined;
  const column = answered(
    read,
    "readings.flux",
    columns,
    "Which column has the fluxes? If they are still blank, fill them in.",
    evident,
  );
  const first = column ? fluxColumn(read, column, units.get(column)) : null;
  const others = [[NONE, "None"], ...columns.filter((name) => name !== column)];
  const unused = likely.some((name) => gasIn(name) && gasIn(name) !== first?.gas && name !== column);
  const question = "The file has another gas, which may count towards the tonnes. Choose it, or none.";
  const further = first
    ? answered(read, "readings.also", others, question, credits && unused ? undefined : NONE)
    : NONE;
  const second =
    further === NONE ? undefined : further ? fluxColumn(read, further, units.get(further)) : null;
  const twice = second && second.gas && second.gas === first?.gas;
  if (twice) asked(read, "readings.also", "This is the same gas again. Choose another column, or none.");
  const chosen = second === undefined ? [first] : [first, second];
  const known = chosen.flatMap((own) => (own && own.unit && own.gas ? [own] : []));
  return {
    ...{ first, second },
    /** Null until all is known. @type {FluxColumn[] | null} */
    gases: known.length === chosen.length && !twice ? known : null,
  };
}
