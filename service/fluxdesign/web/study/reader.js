// One pass over a job's settings. It collects the messages to show and the work still awaited, so a
// message lasts exactly as long as its cause.

import { figure } from "../format.js";
import { HARMLESS, withAdvice } from "../service/advice.js";
import { keyOf } from "../service/questions.js";
import { inPageWords, placeOf } from "../service/wording.js";
import { answerTo } from "../state/answers.js";

/** Failures that say nothing about the request. */
const PASSING =
  /^(unreachable|unauthorized|dismissed|busy|queue_full|store_unavailable|no_workers|solver_died)$/;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const LARGEST = 1e50;

/** Ends a stage that lacks an input or an answer. */
class Halt extends Error {}

export class Reader {
  /** @type {Note[]} */
  notes = [];
  /** The places for which an answer is awaited.
   * @type {Map<string, Api["JobSummary"] | undefined>} */
  awaited = new Map();
  /** The keys of the jobs whose answers were used.
   * @type {string[]} */
  basis = [];
  /** The choices that were reached, by their control, with what each came to: null while it is open.
   * @type {Map<string, {options: Option[], value: string | null}>} */
  dilemmas = new Map();
  /** @type {Set<string>} */
  #shown = new Set();

  /** @param {Work} work */
  constructor(work) {
    this.work = work;
  }

  /** The stage's result, or null if it halted.
   * @template T @param {() => T} stage */
  attempt(stage) {
    try {
      return stage();
    } catch (error) {
      if (error instanceof Halt) return null;
      throw error;
    }
  }

  /** Halts the stage, with an error if there is something to say.
   * @param {string} [place] @param {string} [text] @returns {never} */
  halt(place, text) {
    if (place && text) this.note({ place, level: "error", text });
    throw new Halt();
  }

  /** Halts the stage until the user has answered a question.
   * @param {string} place @param {string} text @returns {never} */
  pose(place, text) {
    this.note({ place, level: "question", text });
    throw new Halt();
  }

  /** A choice that decides the answer: the user's, or else the one that the file leaves no doubt about.
   * Failing both, it is asked. Only a project that a release saved keeps the guess that it was made with.
   * @param {string} name Its control, named after its file as in `pilot.value`.
   * @param {Dilemma} dilemma */
  settle(name, { options, evident, former, question, place = name }) {
    const values = options.map((option) => [option].flat()[0]);
    const chosen = values.find((value) => value === this.work.fields[name]) ?? evident;
    const presumed = this.flag(`${name.split(".")[0]}.presumed`) ? former : undefined;
    const value = chosen ?? presumed ?? null;
    this.dilemmas.set(name, { options, value });
    if (chosen === undefined && value !== null) {
      const text = `An earlier version of the page chose this without asking, so please check it. ${question}`;
      this.note({ place, level: "warning", text, presumed: true });
    }
    return value ?? this.pose(place, question);
  }

  /** @param {Note} note */
  note(note) {
    if (!this.notes.some(({ place, text }) => place === note.place && text === note.text))
      this.notes.push(note);
  }

  /** @param {string} place */
  notesAt(place) {
    this.#shown.add(place);
    return this.notes.filter((note) => note.place === place);
  }

  /** The errors, open questions and guesses whose place is not on the screen. */
  obstaclesElsewhere() {
    return this.notes.filter(
      ({ place, level, presumed }) => (presumed || /error|question/.test(level)) && !this.#shown.has(place),
    );
  }

  /** @param {string} name */
  typed(name) {
    return Object.hasOwn(this.work.fields, name) ? this.work.fields[name] : "";
  }

  /** @param {string} name */
  text(name) {
    return this.typed(name).trim();
  }

  /** @param {string} name */
  flag(name) {
    return this.text(name) === "yes";
  }

  /** The field's value if it is among the choices, and otherwise the fallback.
   * @template {string} T @param {string} name @param {readonly T[]} choices @param {NoInfer<T>} fallback
   * @returns {T} */
  choice(name, choices, fallback = choices[0]) {
    return choices.find((choice) => choice === this.typed(name)) ?? fallback;
  }

  /** @param {string} name
   * @param {{above?: number, least?: number, most?: number, whole?: boolean, blank?: number}} [rule] */
  number(name, { above = -Infinity, least = -LARGEST, most = LARGEST, whole = false, blank } = {}) {
    const text = this.text(name).replaceAll("−", "-");
    if (!text && blank !== undefined) return blank;
    if (!DECIMAL.test(text)) this.halt(name, "Type a number, with a point for decimals.");
    const value = Number(text);
    if (whole && !Number.isInteger(value)) this.halt(name, "Type a whole number.");
    if (value <= above) this.halt(name, `This must be above ${figure(above, 8)}.`);
    if (value < least) this.halt(name, `This must be at least ${figure(least, 8)}.`);
    if (value > most) this.halt(name, `This must be at most ${figure(most, 8)}.`);
    return value;
  }

  /** The answer, whose warnings become notes. Halts until there is one.
   * @template T @param {Question<T>} question @param {Blame} blame @returns {T} */
  ask(question, blame) {
    const { value, failure, job } = answerTo(question);
    if (failure) this.report(failure, blame);
    else if (value === undefined) this.awaited.set(blame.place, job);
    if (value === undefined) this.halt();
    if (question.kind === "job") this.basis.push(keyOf(question));
    if (!blame.quiet) this.warn(/** @type {{warnings?: Api["Notice"][]}} */ (value).warnings ?? [], blame);
    return value;
  }

  /** @param {Api["Notice"][]} warnings @param {Blame} blame */
  warn(warnings, blame) {
    for (const { code, message, pointer } of warnings) {
      const text = blame.words?.[code] ?? inPageWords(withAdvice({ code, message }), blame.lines);
      const level = HARMLESS.test(code) ? "info" : "warning";
      if (text) this.note({ place: placeOf(blame, code, pointer), level, text });
    }
  }

  /** @param {Failure} failure @param {Blame} blame */
  report({ code, detail, errors }, blame) {
    for (const fault of errors.length ? errors : [{ pointer: "", detail }]) {
      const text = blame.words?.[code] || inPageWords(fault.detail, blame.lines);
      this.note({
        place: placeOf(blame, code, fault.pointer),
        level: "error",
        text,
        passing: PASSING.test(code),
      });
    }
  }
}

/** @template {object} T @param {T} table */
export const keysOf = (table) => /** @type {(keyof T & string)[]} */ (Object.keys(table));
