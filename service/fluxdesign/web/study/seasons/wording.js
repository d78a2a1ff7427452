// The messages of /emissions and /schedule name the API's fields. Here they name the page's controls.

import { inPageWords } from "../../service/wording.js";
import { answerTo } from "../../state/answers.js";
import { groupedBy } from "../lists.js";

const FILTER = "leave it out under “Only the rows where”";
const GUESS = "choose “As I guess below”";
/** Warnings of one kind, each with a treatment's own figures, are given in full for this many treatments. */
const MOST_ALIKE = 3;

/** @type {[string | RegExp, string][]} */
const PHRASES = [
  [/^In season (?=['"])/g, "In treatment "],
  ["each season, from its first visit to its last", "the time from the first visit to the last"],
  ["label them in seasons", "choose one of them under “Period”"],
  [
    "Shorten the period, or state the flux for those days as off_season",
    "Shorten the “Period”, or give a “Flux before and after the visits” under “More options”",
  ],
  ["remove the site or give it its own period", `${FILTER}, or choose each site's own dates under “Period”`],
  ["no sampling_error", "no sampling error"],
  ["send null in its place", "add it to “Codes for a gap”"],
  ["send dates alone, which stand at noon", "write the dates without them"],
  [
    /The further gases count only in co2e.*/g,
    "The other gas counts only towards tonnes of CO₂ equivalent. Give an “Area (ha)”.",
  ],
  [
    "Add its other side, remove its rows, or leave pairs out",
    `Add its other side, ${FILTER}, or set “Pairs” to none`,
  ],
  ["Add a pair, or leave pairs out", "Choose another column under “Pairs”, or none"],
  [
    "Add a site, or send this treatment by itself",
    `Set “Control” to none, which sums each treatment by itself, or ${FILTER}`,
  ],
  ["Measure at two sites there, or leave it out of areas", `Measure at two sites there, or ${FILTER}`],
  [
    "Add a site, or merge it with a similar stratum",
    `Give it a similar stratum's name in the file, or ${FILTER}`,
  ],
  [
    "Correct one, or give different sites different names",
    "Correct the file, or join that column to “Independent replicate”",
  ],
  [
    "is null, so it has no sum. Give it a value, or remove its rows",
    `is missing for one gas. Set “Another gas” to none, or ${FILTER}`,
  ],
  [
    "Give each treatment its own entry in periods",
    "Choose each site's own dates under “Period”, or set “Control” to none",
  ],
  [
    "Add visits, or state the period. For a single survey, /estimate gives kilograms a day",
    `Choose another “Period”, or ${FILTER}. For a single survey, start from “Pilot data”`,
  ],
  ["Send fewer seasons or treatments at a time", "Choose fewer under “Only the rows where”"],
  ["which /emissions then prints", "of the season's sum"],
  [/\b(raise |and )most_sites\b/g, "$1“Most sites”"],
  [/\b(raise |and )most_visits\b/g, "$1“Most visits”"],
  ["relax the target", "ask for less"],
  ["Lower least_sites", "Lower “Fewest sites”"],
  ["set longest_gap_days to", "set “Longest gap (days)” to"],
  ["Allow longer gaps or more visits", "Raise “Longest gap (days)” or “Most visits”"],
  ["To plan a single survey, use /sample-size", "To plan a single survey, start from “A site”"],
  ["give variation in place of the pilot", GUESS],
  [
    "Give variation instead, with the scatter of the traps' sums as sites, and 0 for days and readings",
    `So ${GUESS}, with the scatter of the traps' sums for the sites, and 0 for the other two`,
  ],
  [
    "Label sources and sinks as strata, or plan for each by itself",
    `Plan for sources and for sinks apart, with “Only the rows where” under the readings, or ${GUESS}`,
  ],
  [
    "State their pair_correlation, or send a pilot with three or more pairs",
    "Say how alike they are under “Matched in pairs?”",
  ],
];

/** Without credits, nothing is a reduction and nothing is deducted.
 * @type {[string | RegExp, string][]} */
const PLAIN_PHRASES = [
  [
    /A reduction is the sum of the reference (\(.*\)) less that of a treatment/g,
    "A difference is the sum of a treatment less that of the control $1",
  ],
  [/ The deduction for uncertainty follows .*?\d\.(?= )/g, ""],
  [/\b([Tt]he) reduction\b/g, "$1 difference"],
];

/** A rice project's sites are its fields. Quoted text is the user's own.
 * @param {string} text @param {boolean} credits */
export function inSeasonWords(text, credits) {
  const phrases = credits ? PHRASES : [...PHRASES, ...PLAIN_PHRASES];
  const worded = phrases.reduce((own, [phrase, words]) => own.replaceAll(phrase, words), text);
  return credits
    ? worded.replace(/(?<!\w)'[^']*'(?!\w)|“[^”]*”|\b([Ss])ite(?=s?\b)/g, (whole, initial) =>
        initial ? `${initial === "S" ? "F" : "f"}ield` : whole,
      )
    : worded;
}

const LOCATED = /^In treatment ('.*?'|".*?"): /;

/** A warning that several treatments share is said once.
 * @param {Api["Notice"][]} warnings @returns {Api["Notice"][]} */
function merged(warnings) {
  /** @param {Api["Notice"][]} own */
  const names = (own) => own.flatMap(({ message }) => LOCATED.exec(message)?.[1] ?? []).join(", ");
  return [...groupedBy(warnings, ({ code, message }) => `${code} ${LOCATED.test(message)}`).values()].flatMap(
    (kind) => {
      if (!names(kind)) return kind;
      const alike = [...groupedBy(kind, ({ message }) => message.replace(LOCATED, ""))];
      const shown = alike.length > MOST_ALIKE ? 1 : alike.length;
      const rest = names(alike.slice(shown).flatMap(([, own]) => own));
      const more =
        rest &&
        ` The same holds, with other figures, in ${rest}. Choose one under “Only the rows where” to see its own.`;
      return alike
        .slice(0, shown)
        .map(([text, own]) => ({ ...own[0], message: `In ${names(own)}: ${text}${more}` }));
    },
  );
}

/** As `read.ask`, with these words.
 * @template {{warnings?: Api["Notice"][]}} T
 * @param {Reader} read @param {Question<T>} question @param {Blame} blame @param {boolean} credits */
export function askInPageWords(read, question, blame, credits) {
  /** @template {{detail: string}} F @param {F} fault */
  const worded = (fault) => ({ ...fault, detail: inSeasonWords(fault.detail, credits) });
  const { failure } = answerTo(question);
  if (failure) {
    read.report({ ...worded(failure), errors: failure.errors.map(worded) }, blame);
    read.halt();
  }
  const answer = read.ask(question, { ...blame, quiet: true });
  const warnings = (answer.warnings ?? []).map((notice) => ({
    ...notice,
    message: inSeasonWords(notice.message, credits),
  }));
  // The page's usual advice on a code such as dominated is about a survey, so each has its own words.
  for (const notice of merged(warnings))
    read.warn([notice], {
      ...blame,
      words: { [notice.code]: inPageWords(notice.message, blame.lines), ...blame.words },
    });
  return answer;
}
