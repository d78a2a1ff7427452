// A dropped table as named columns of text: alone, joined to a second file, and cut down to some of its rows.

import { counted, onLines } from "../../format.js";
import { nameList } from "../../service/questions.js";
import { cellsOf, overviewOf } from "../table.js";
import { groupedBy } from "../lists.js";
import { answered, asked, namingColumns, distinct, someNames } from "./choices.js";

/** A column with more values than this is no list of names to choose from. */
const MOST_VALUES = 1000;
const ORDER_QUESTION = "The file's dates can be read in more than one way. In which order are they written?";
const NO_NAME = /^(NA|NaN|#N\/A)$/;
const DATE_ORDERS = /** @type {const} */ (["", "dmy", "mdy", "ymd"]);

/** Every row stays, and the sheet is named, so that the lines of all such answers agree.
 * @param {Reader} read @param {string} file @param {TableOptions} options @param {Partial<Blame>} [blame] */
export function alignedRows(read, file, options, blame = { quiet: true }) {
  const { sheets, numeric_columns } = overviewOf(read, file);
  const all = {
    sheet: sheets[0],
    // With no column named, all the numbers would come too.
    columns: nameList(numeric_columns.slice(0, 1)),
    date_order: (options.time && read.choice(`${file}.order`, DATE_ORDERS)) || null,
    ...options,
  };
  const order = `${file}.order`;
  const table = read.attempt(() =>
    cellsOf(read, file, all, {
      place: file,
      ...blame,
      pointers: { ambiguous_date: order, ...blame.pointers },
    }),
  );
  // The service refuses such dates, but here that is a question and no fault.
  const refusal = read.notes.find(({ place, level }) => place === order && level === "error");
  if (refusal) {
    read.notes = read.notes.filter((note) => note !== refusal);
    read.pose(order, ORDER_QUESTION);
  }
  return table ?? read.halt();
}

/** The page is drawn on every keystroke, and a logger's file has tens of thousands of lines.
 * @type {WeakMap<string[], Map<number, string>>} */
const indexed = new WeakMap();

/** @param {number[]} lines @param {string[]} texts @returns {Cells} */
function byLine(lines, texts) {
  const cells =
    indexed.get(texts) ?? new Map(lines.map((line, row) => [line, texts[row].replace(NO_NAME, "")]));
  indexed.set(texts, cells);
  return (line) => cells.get(line) ?? "";
}

/** @param {Reader} read @param {string} file @returns {Ledger} */
export function ledgerOf(read, file) {
  const { text_columns, numeric_columns, lines } = overviewOf(read, file);
  return {
    file,
    lines,
    columns: [...text_columns, ...numeric_columns],
    texts(column) {
      const table = alignedRows(read, file, { labels: nameList([column]) });
      return byLine(table.lines, Object.values(table.labels)[0]);
    },
    dates(column) {
      const words = { invalid_time: `“${column}” holds no dates. Choose another column under “Period”.` };
      const table = alignedRows(read, file, { time: nameList([column]) }, { quiet: true, words });
      return byLine(table.lines, table.times);
    },
  };
}

/** One name from several columns. It is empty if they all are.
 * @param {Ledger} ledger @param {string[]} columns @returns {Cells} */
export function namesIn(ledger, columns) {
  const parts = columns.map(ledger.texts);
  if (parts.length === 1) return parts[0];
  return (line) => {
    const texts = parts.map((cells) => cells(line));
    return texts.some(Boolean) && !texts.includes(undefined)
      ? texts.map((text) => text || "–").join(" · ")
      : "";
  };
}

/** The columns by which the two files' rows are matched. One name that both have settles it.
 * @param {Reader} read @param {Ledger} first @param {Ledger} second */
export function matchOf(read, first, second) {
  /** @param {string} name */
  const twin = (name) => first.columns.filter((column) => column.toLowerCase() === name.toLowerCase());
  const shared = second.columns.filter((name) => twin(name).length);
  const [there, here] = [`${second.file}.key`, `${second.file}.match`];
  const theirs =
    namingColumns(read, there, second.columns, shared.length === 1 ? shared : []) ??
    asked(read, there, "Which column of this file names the site?");
  const ours =
    theirs &&
    (namingColumns(read, here, first.columns, theirs.flatMap(twin)) ??
      asked(read, here, "Which column of the readings has those names?"));
  return { theirs, ours };
}

/** The first file, with the other columns of the second. Names match whatever their capitals.
 * @param {Reader} read @param {Ledger} first @param {Ledger} second @returns {Ledger} */
export function joined(read, first, second) {
  const { theirs, ours } = matchOf(read, first, second);
  if (!theirs || !ours) read.halt();
  const [theirName, ourName] = [namesIn(second, theirs), namesIn(first, ours)];
  const rows = groupedBy(second.lines.filter(theirName), (line) => theirName(line)?.toLowerCase() ?? "");
  /** @param {number} line */
  const matches = (line) => rows.get(ourName(line)?.toLowerCase() ?? "");
  const strays = first.lines.filter((line) => !matches(line));
  const names = someNames(distinct(strays.map(ourName)));
  if (strays.length === first.lines.length)
    read.halt(
      `${second.file}.match`,
      `This file has none of the readings' names, such as ${names}. Choose other columns.`,
    );
  if (names) {
    const text = `The second file has no row for ${names}. Whatever needs its columns leaves out their ${counted(strays.length, "reading")}. Add those rows.`;
    read.note({ place: second.file, level: "warning", text });
  }
  const added = new Map(
    second.columns
      .filter((column) => !theirs.includes(column))
      .map((column) => [first.columns.includes(column) ? `${column} (second file)` : column, column]),
  );
  /** @param {"texts" | "dates"} kind @returns {(name: string) => Cells} */
  const either = (kind) => (name) => {
    const column = added.get(name);
    if (!column) return first[kind](name);
    const cells = second[kind](column);
    for (const lines of rows.values()) {
      if (new Set(lines.map(cells)).size > 1) {
        const cure = "Correct the file, or match by a further column.";
        read.halt(
          `${second.file}.key`,
          `“${theirName(lines[0])}” has different values of “${column}” on ${onLines(lines)}. ${cure}`,
        );
      }
    }
    return (line) => matches(line)?.map(cells)[0];
  };
  return {
    ...first,
    columns: [...first.columns, ...added.keys()],
    texts: either("texts"),
    dates: either("dates"),
  };
}

/** The conditions on the rows, and then one blank condition. Each is “=value” or “≠value”, and null until chosen.
 * @param {Reader} read @param {Ledger} ledger */
export function conditionsOf(read, ledger) {
  const conditions = [];
  for (let index = 0; ; index++) {
    const control = `${ledger.file}.only${index}`;
    const column = read.choice(control, ledger.columns, "");
    const ruleControl = `${control}.${column}`;
    const cells = column ? read.attempt(() => ledger.texts(column)) : null;
    const values = cells ? distinct(ledger.lines.map(cells)) : [];
    const rules = ["=", "≠"].flatMap((sign) =>
      values.map((value) => [sign + value, ruleWords(sign + value)]),
    );
    const listable = values.length > 0 && values.length <= MOST_VALUES;
    if (cells && !listable) asked(read, control, `“${column}” is no list of names. Choose another column.`);
    const rule = listable ? answered(read, ruleControl, rules, `Which “${column}”?`) : null;
    conditions.push({ control, column, ruleControl, rule, cells });
    // A condition that was cleared does not hide those after it.
    if (!column && !read.typed(`${ledger.file}.only${index + 1}`)) return conditions;
  }
}

/** @typedef {ReturnType<typeof conditionsOf>} Conditions */

/** @param {string} rule */
const ruleWords = (rule) => `${rule[0] === "=" ? "is" : "is not"} ${rule.slice(1)}`;

/** @param {Conditions} conditions */
export const conditionWords = (conditions) =>
  conditions.flatMap(({ column, rule }) => (rule ? `${column} ${ruleWords(rule)}` : []));

/** Whether a line meets all the conditions. Halts while one is unfinished.
 * @param {Reader} read @param {Conditions} conditions */
export function lineFilter(read, conditions) {
  const tests = conditions
    .filter(({ column }) => column)
    .map(({ rule, cells }) => {
      if (!rule || !cells) read.halt();
      const [wanted, value] = [rule[0] === "=", rule.slice(1)];
      return (/** @type {number} */ line) => cells(line) !== undefined && (cells(line) === value) === wanted;
    });
  return (/** @type {number} */ line) => tests.every((test) => test(line));
}
