// Requests to the service, and the life of a job.

import { apiKey, askForKey } from "./key.js";

/** Tries a second apart, which outlast a restart of the service. */
const RETRIES = 20;
const POLL_SECONDS = 0.3;

/** A request that the service refused, or never answered. */
export class Refusal extends Error {
  /** @param {Partial<Failure>} problem */
  constructor({
    code = "unreachable",
    detail = "The service does not answer. Check that it is running.",
    errors,
  }) {
    super(detail);
    /** @type {Failure} */
    this.failure = { code, detail, errors: errors ?? [] };
  }
}

/** @param {string} method @param {string} path @param {string | Upload} [content] @param {AbortSignal} [signal] */
export async function send(method, path, content, signal) {
  const body = typeof content === "object" ? content.bytes : content;
  for (let attempt = 0; ; attempt++) {
    const key = apiKey();
    const headers = new Headers({
      "Content-Type": typeof body === "object" ? "application/octet-stream" : "application/json",
    });
    if (key) headers.set("Authorization", `Bearer ${key}`);
    const response = await fetch(path, { method, headers, body, signal }).catch(() => null);
    if (response?.ok) return response;
    signal?.throwIfAborted();
    if (response?.status === 401 && (key !== apiKey() || (await askForKey()))) continue;
    const problem = await response?.json().catch(() => null);
    const passing = problem?.code === "busy" || (method === "GET" && (!response || response.status === 503));
    if (!passing || attempt >= RETRIES) throw new Refusal(problem ?? {});
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

/** @param {string} id @param {number} wait */
const readJob = async (id, wait) => (await send("GET", `jobs/${encodeURIComponent(id)}?wait=${wait}`)).json();

/** @param {string} id */
const unlessGone = (id) =>
  readJob(id, 0).catch((error) => (error.failure?.code === "not_found" ? null : Promise.reject(error)));

/** The result of a job, which is picked up if it has an id and is stopped on the service if the signal aborts.
 * @param {Question<unknown>} question
 * @param {string | undefined} id
 * @param {(job: Api["JobSummary"]) => void} onProgress
 * @param {AbortSignal} signal */
export async function runJob({ path, body }, id, onProgress, signal) {
  /** @type {Api["JobSummary"] & {id: string, result: unknown}} */
  let job = (id && (await unlessGone(id))) || (await (await send("POST", `${path}?wait=0`, body)).json());
  while (job.finished === null && !signal.aborted) {
    onProgress(job);
    job = await readJob(job.id, POLL_SECONDS);
  }
  if (job.finished === null) await send("DELETE", `jobs/${job.id}`);
  signal.throwIfAborted();
  if (job.status === "successful") return job.result;
  throw new Refusal(job.error ?? { code: "dismissed", detail: "The job was stopped from elsewhere." });
}

/** @param {Question<unknown>} question */
export function curlCommand({ path, body }) {
  const key = apiKey() ? ` -H "Authorization: Bearer $FLUXDESIGN_API_KEY"` : "";
  const url = new URL(`${path}?wait=60`, location.href).href.replaceAll("'", "%27");
  // Through standard input, as an outline can be longer than an argument may be.
  return `curl '${url}'${key} -H 'Content-Type: application/json' --data-binary @- <<'END'\n${body}\nEND`;
}
