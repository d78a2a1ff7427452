// Choices that decide an answer. What neither the user nor the file has settled is asked, never guessed.

import { quoted, someOf } from "../../format.js";
import { Reader } from "../reader.js";
import { soleColumn } from "../table.js";

/** The answer that no column, or no treatment, has this part. */
export const NONE = "(none)";
/** A message lists no more names than this. */
const MOST_NAMED = 6;

/** Notes a question, and lets the other questions be found too.
 * @param {Reader} read @param {string} place @param {string} text */
export const asked = (read, place, text) => read.attempt(() => read.pose(place, text));

/** As `read.settle`, but null while the question is open.
 * @param {Reader} read @param {string} control @param {Option[]} options @param {string} question @param {string} [evident] */
export const answered = (read, control, options, question, evident) =>
  read.attempt(() => read.settle(control, { options, question, evident }));

/** A stage of another step, whose messages stay on that step. Null if it halts.
 * @template T @param {Reader} read @param {(read: Reader) => T} stage */
export function aside(read, stage) {
  const own = new Reader(read.work);
  const result = own.attempt(() => stage(own));
  for (const [place, job] of own.awaited) read.awaited.set(place, job);
  return result;
}

/** The one column that fits, as a list that is empty if none does or several do.
 * @param {string[]} names @param {RegExp} pattern */
export const onlyMatch = (names, pattern) => [soleColumn(names, pattern) ?? []].flat();

/** A treatment's name that says that it is the control.
 * @param {string[]} treatments */
export const evidentControl = (treatments) => soleColumn(treatments, /^(control|reference|baseline)$/i);

/** The control of a name's first column, or of a later one.
 * @param {string} control @param {number} part */
export const partControl = (control, part) => (part ? `${control}.${part}` : control);

/** The columns that together make a name or a time. Empty for the answer “none”, and null with no answer.
 * @param {Reader} read @param {string} control @param {string[]} columns @param {string[]} settled By the file. */
export function namingColumns(read, control, columns, settled = []) {
  if (read.typed(control) === NONE) return [];
  const fallback = read.choice(control, columns, settled[0]) === settled[0] ? settled : [];
  /** @type {string[]} */
  const chosen = [];
  for (;;) {
    const column = read.typed(partControl(control, chosen.length)) || fallback[chosen.length];
    if (!columns.includes(column) || chosen.includes(column)) return chosen.length ? chosen : null;
    chosen.push(column);
  }
}

/** In the order in which people count: P2 comes before P10.
 * @param {Iterable<string | undefined>} names */
export const distinct = (names) =>
  [...new Set(names)].flatMap((name) => name || []).sort(new Intl.Collator("en", { numeric: true }).compare);

/** @param {string[]} names */
export const someNames = (names) => someOf(names.map(quoted), MOST_NAMED);
