// A draw by lot among a project's fields. Each field of a treatment has the same chance.

import { counted, onLines } from "../../format.js";
import { draw } from "../../service/questions.js";
import { groupedBy } from "../lists.js";
import {
  answered,
  aside,
  asked,
  namingColumns,
  distinct,
  evidentControl,
  onlyMatch,
  someNames,
} from "./choices.js";
import { conditionsOf, ledgerOf, lineFilter, namesIn } from "./ledger.js";
import { isPaired } from "./schedule.js";

const MOST_REPLACEMENTS = 100;
/** Where the list has no treatments and the plan needs two, the lot gives them out too. */
const ALLOTTED = ["control", "treated"];

/** @typedef {{name: string, treatment: string, block: string, line: number}} Field */

/** @param {Reader} read @param {Ledger} ledger @param {(line: number) => boolean} meets
 * @param {Record<"name" | "treatment" | "block", string[] | null>} roles @returns {Field[]} */
function listedFields(read, ledger, meets, roles) {
  const [name, treatment, block] = Object.entries(roles).map(([role, columns]) => {
    if (!(columns ?? read.halt()).length) return () => "";
    const names = namesIn(ledger, columns ?? []);
    const blank = ledger.lines.filter((line) => meets(line) && !names(line));
    if (blank.length)
      read.halt(
        `fields.${role}`,
        `This is blank on ${onLines(blank)}. Fill it in, as every field must have its chance.`,
      );
    return (/** @type {number} */ line) => names(line) ?? "";
  });
  const fields = ledger.lines
    .filter(meets)
    .map((line) => ({ name: name(line), treatment: treatment(line), block: block(line), line }));
  for (const own of groupedBy(fields, (field) => JSON.stringify([field.treatment, field.name])).values()) {
    const lines = onLines(own.map(({ line }) => line));
    if (own.length > 1)
      read.halt(
        "fields.name",
        `“${own[0].name}” is on ${lines}. List each field once, or join a further column.`,
      );
  }
  if (!fields.length) read.halt("fields.only0", "No field is left. Drop a condition.");
  // By code unit, which no browser's language changes, so the order of the file's rows does not decide the draw.
  return fields.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
}

/** All that is known of the list of fields so far. A part is null while it waits for an answer.
 * @param {Reader} read */
export function fieldListOf(read) {
  const ledger = ledgerOf(read, "fields");
  /** @param {string} role @param {string[]} settled @param {string} question */
  const chosen = (role, settled, question) =>
    namingColumns(read, `fields.${role}`, ledger.columns, settled) ?? asked(read, `fields.${role}`, question);
  const alone = ledger.columns.length === 1;
  const roles = {
    name: chosen(
      "name",
      alone ? ledger.columns : onlyMatch(ledger.columns, /^field([_ ]?(id|name))?$/i),
      "Which column names the fields?",
    ),
    treatment: alone
      ? []
      : chosen(
          "treatment",
          onlyMatch(ledger.columns, /^treatments?$/i),
          "Does the list say how each field is farmed? In which column?",
        ),
    block: isPaired(read)
      ? chosen("block", [], "What do a pair's two fields share, such as their village?")
      : [],
  };
  const conditions = conditionsOf(read, ledger);
  const fields = read.attempt(() => listedFields(read, ledger, lineFilter(read, conditions), roles));
  const treatments = distinct(fields?.map(({ treatment }) => treatment) ?? []);
  const control =
    treatments.length > 1
      ? answered(
          read,
          "fields.control",
          treatments,
          "Which of them is the control, or baseline?",
          evidentControl(treatments),
        )
      : (treatments[0] ?? "");
  return { columns: ledger.columns, roles, conditions, fields, treatments, control };
}

/** @typedef {ReturnType<typeof fieldListOf>} FieldList */

/** The fields of each treatment, with the control's first.
 * @param {Reader} read @param {FieldList} list */
function listsOf(read, { fields, treatments, control }) {
  if (!fields || control === null) read.halt();
  const byTreatment = groupedBy(fields, ({ treatment }) => treatment);
  const lists = [control, ...treatments.filter((name) => name !== control)].map(
    (name) => byTreatment.get(name) ?? [],
  );
  const compares = read.text("aim") === "reduction";
  if (compares && treatments.length === 1)
    read.halt(
      "fields.treatment",
      `Every field is “${control}”, and a reduction needs two treatments. List the control fields too.`,
    );
  if (isPaired(read) && lists.length !== 2)
    read.halt(
      "fields.treatment",
      "Pairs need a list with exactly two treatments. Choose their column, or plan without pairs on the first step.",
    );
  return { lists, allots: compares && !treatments.length };
}

/** The most fields that each treatment can have.
 * @param {Reader} read @param {FieldList} list */
export function mostFields(read, list) {
  const { lists, allots } = listsOf(read, list);
  const most = Math.floor(Math.min(...lists.map(({ length }) => length)) / (allots ? 2 : 1));
  return most > 1
    ? most
    : read.halt(
        "fields",
        "Each treatment needs two fields or more to draw from. Check the list and its columns.",
      );
}

/** /draw draws among places, so each list is a stratum: a strip on which its fields stand at 1, 2, 3 and so on.
 * @param {Field[][]} lists @param {number[]} sizes @param {number} replacements @param {number} seed @returns {Api["DrawRequest"]} */
function drawRequest(lists, sizes, replacements, seed) {
  const end = Math.max(...lists.map(({ length }) => length)) + 1;
  const strata = lists.map((_, strip) => ({
    name: `list ${strip + 1}`,
    polygon: {
      type: /** @type {const} */ ("Polygon"),
      coordinates: [
        [
          [0, strip],
          [end, strip],
          [end, strip + 1],
          [0, strip + 1],
          [0, strip],
        ],
      ],
    },
  }));
  return {
    region: {
      axes: [
        { name: "number", min: 0, max: end },
        { name: "list", min: 0, max: lists.length },
      ],
      strata,
    },
    candidates: lists.flatMap((own, strip) => own.map((_, index) => [index + 1, strip + 0.5])),
    sizes: Object.fromEntries(strata.map(({ name }, strip) => [name, sizes[strip]])),
    ...{ method: "random", replacements, seed },
  };
}

/** Each treated field takes the first unused control of its block, from all the controls in their random order.
 * @param {Reader} read @param {DrawnField[]} controls @param {DrawnField[]} treated */
function inPairs(read, controls, treated) {
  const unused = groupedBy(controls, ({ block }) => block ?? "");
  return treated.flatMap((field) => {
    const control = unused.get(field.block ?? "")?.shift();
    if (!control && !field.turn)
      read.halt(
        "fields.block",
        `“${field.block}” has no control field left for “${field.name}”. List one there, or plan without pairs.`,
      );
    return control ? [{ ...control, turn: field.turn }, field] : [];
  });
}

/** The draw that the user made. Its size and seed are kept with the list, so a change of plan does not redo it.
 * @param {Reader} read @param {FieldList} list */
export function drawOf(read, list) {
  const { lists, allots } = listsOf(read, list);
  if (!read.text("fields.size")) read.halt();
  const each = Math.min(read.number("fields.size", { whole: true, least: 1 }), mostFields(read, list));
  const seed = read.number("fields.seed", { whole: true, least: 0, most: Number.MAX_SAFE_INTEGER });
  const spares = read.number("spares", { whole: true, least: 0, most: MOST_REPLACEMENTS, blank: 0 });
  const paired = isPaired(read);
  const sizes = lists.map((own, index) => (paired && !index ? own.length : allots ? 2 * each : each));
  const words = { candidates_area: "", few_replacements: "" };
  const sample = read.ask(draw(drawRequest(lists, sizes, spares, seed)), { place: "draw", words });
  const all = lists.flat();
  /** @type {DrawnField[]} */
  let drawn = [
    ...(sample.indices ?? []).map((index) => all[index]),
    ...sample.replacements.map(({ index, order }) => ({ ...all[index ?? 0], turn: order })),
  ];
  if (allots)
    drawn = drawn.map((field, row) => ({
      ...field,
      treatment: field.turn ? "either" : ALLOTTED[Math.floor(row / each)],
    }));
  if (paired) drawn = inPairs(read, drawn.slice(0, sizes[0]), drawn.slice(sizes[0]));
  const reserve = drawn.filter(({ turn }) => turn);
  if (reserve.length < spares * lists.length) {
    const text = `The list leaves only ${counted(reserve.length, "replacement")}. If a field is lost, there may be none to take its place.`;
    read.note({ place: "draw", level: "warning", text });
  }
  const sides = [
    ...groupedBy(
      drawn.filter(({ turn }) => !turn),
      ({ treatment }) => treatment,
    ),
  ];
  const methods = [
    `The fields were drawn by simple random sampling from ${counted(all.length, "listed field")}, with the seed ${seed}.`,
    allots && "The lot also gave each field its treatment.",
    paired &&
      `Each drawn field was matched with a control field drawn from the same ${someNames(list.roles.block ?? [])}.`,
    `The draw's checksum is ${sample.record.checksum}.`,
  ];
  return {
    drawn,
    methods: methods.filter(Boolean).join(" "),
    sites: {
      each,
      treatments: sides[0][0] ? sides.map(([name]) => name) : undefined,
      names: sides.flatMap(([, own]) => own.map(({ name }) => name)),
    },
    record: {
      fields: all.map(({ name }) => name),
      drawn: drawn.map(({ name, treatment, turn }) => ({ name, treatment, replacement: turn })),
      indices: sample.indices,
      record: sample.record,
    },
  };
}

/** Says so if the draw is not of the size that the plan needs.
 * @param {Reader} read @param {number} drawn @param {number} needed */
export function noteShortfall(read, drawn, needed) {
  const exhausted = drawn < needed && aside(read, (own) => mostFields(own, fieldListOf(own))) === drawn;
  const cure = exhausted
    ? "The list has no more. Add fields to it, or ask for less on the first step."
    : "Press “Draw the fields” again.";
  const text = `The plan needs ${counted(needed, "field")} of each treatment, and ${drawn} were drawn. ${cure}`;
  if (drawn !== needed) read.note({ place: "draw", level: "warning", text });
}

/** What a report says of the draw: its methods, and a warning of fields that it did not name. Readings that have
 * none of the drawn fields are of another campaign.
 * @param {Reader} read @param {NamedReading[]} readings */
export function drawBehind(read, readings) {
  const made = aside(read, (own) => drawOf(own, fieldListOf(own)));
  const [drawn, measured] = [
    distinct(made?.drawn.map(({ name }) => name) ?? []),
    distinct(readings.map(({ site }) => site)),
  ];
  const strangers = measured.filter((name) => !drawn.includes(name));
  if (!made || strangers.length === measured.length) return "";
  const text = `The draw did not name ${someNames(strangers)}, so the fields are not a random sample. Check the names, and use only the draw's replacements.`;
  if (strangers.length) read.note({ place: "sum", level: "warning", text });
  const used = made.drawn.filter(({ name, turn }) => turn && measured.includes(name)).map(({ name }) => name);
  return `${made.methods}${used.length ? ` Of its replacements, ${someNames(used)} came into use.` : ""}`;
}
