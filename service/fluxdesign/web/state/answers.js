// The service's answers, each under the whole request that made it, so that none can be stale.
// Drawing the page says which are wanted; `fetchWanted` then asks for the missing and stops the rest.

import { Refusal, runJob, send } from "../service/http.js";
import { keyOf } from "../service/questions.js";
import { VERSION } from "./migrations.js";
import { redraw } from "./redraw.js";

/** Direct answers are cheap to get again, so only the latest are kept. Jobs' answers stay, for undo. */
const DIRECT_ANSWERS_KEPT = 120;

/** @type {Map<string, Answer<unknown>>} */
const direct = new Map();
/** @type {Map<string, Answer<unknown>>} */
const computed = new Map();
/** @type {Map<string, {stop: AbortController, job?: Api["JobSummary"]}>} */
const underWay = new Map();
/** @type {Map<string, string>} */
const jobIds = new Map();
/** @type {Map<string, Question<unknown>>} */
let wanted = new Map();
let timer = 0;

/** @param {Question<unknown>} question */
const shelfFor = ({ kind }) => (kind === "job" ? computed : direct);

export function wantNothing() {
  wanted = new Map();
}

/** What is known now. The page is drawn again when there is more.
 * @template T @param {Question<T>} question @returns {Answer<T>} */
export function answerTo(question) {
  const key = keyOf(question);
  wanted.set(key, question);
  return /** @type {Answer<T>} */ (shelfFor(question).get(key) ?? { job: underWay.get(key)?.job });
}

/** @param {string} key @param {Question<unknown>} question @param {AbortSignal} signal */
async function request(key, question, signal) {
  if (question.kind !== "job") {
    const response = await send("POST", question.path, question.body, signal);
    return question.kind === "json" ? response.json() : response.text();
  }
  /** @param {Api["JobSummary"]} job */
  const onProgress = (job) => {
    const isNew = job.id !== jobIds.get(key);
    if (job.id) jobIds.set(key, job.id);
    Object.assign(underWay.get(key) ?? {}, { job });
    redraw({ save: isNew });
  };
  return runJob(question, jobIds.get(key), onProgress, signal);
}

/** @param {string} key @param {Question<unknown>} question */
async function start(key, question) {
  const stop = new AbortController();
  underWay.set(key, { stop });
  const answer = await request(key, question, stop.signal).then(
    (value) => ({ value }),
    (error) => ({ failure: (error instanceof Refusal ? error : new Refusal({})).failure }),
  );
  if (stop.signal.aborted) return;
  underWay.delete(key);
  // A job that could not be reached may still be running.
  if (!("failure" in answer && answer.failure.code === "unreachable")) jobIds.delete(key);
  shelfFor(question).set(key, answer);
  redraw({ save: question.kind === "job" });
}

/** @param {number} delay Milliseconds to wait, in case the user is still typing. */
export function fetchWanted(delay) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    for (const [key, { stop }] of underWay) {
      if (wanted.has(key)) continue;
      stop.abort();
      underWay.delete(key);
      jobIds.delete(key);
    }
    for (const key of direct.keys())
      if (direct.size > DIRECT_ANSWERS_KEPT && !wanted.has(key)) direct.delete(key);
    for (const [key, question] of wanted)
      if (!shelfFor(question).has(key) && !underWay.has(key)) start(key, question);
  }, delay);
}

export function forgetFailures() {
  for (const shelf of [direct, computed])
    for (const [key, { failure }] of shelf) if (failure) shelf.delete(key);
  redraw();
}

/** The jobs' answers that the project rests on, and no others: they hold the data that they were asked about.
 * @param {Project} project @returns {Snapshot} */
export function snapshotOf(project) {
  const bases = Object.values(project.work).flatMap(({ orders }) => orders.flatMap(({ basis }) => basis));
  const keys = [...new Set([...wanted.keys(), ...bases])].filter((key) => computed.get(key)?.value);
  return {
    version: VERSION,
    project,
    answers: keys.map((key) => [key, computed.get(key)?.value]),
    jobs: [...jobIds],
  };
}

/** @param {Snapshot} snapshot */
export function recall({ answers, jobs }) {
  for (const [key, value] of answers) computed.set(key, { value });
  for (const [key, id] of jobs) jobIds.set(key, id);
}
