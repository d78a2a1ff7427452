// The service's public API.

import { byId } from "./dom.js";
import { Refusal } from "./messages.js";

const RETRIES = 20;
let asking = null;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const refusal = (problem) => new Refusal(problem.detail, problem.errors, problem.code);

export const apiKey = () => sessionStorage.getItem("key");

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
function askForKey() {
  asking ??= new Promise((resolve) => {
    const dialog = byId("key-dialog");
    byId("key-reason").textContent = apiKey() ? "That key was not accepted." : "It is kept until this tab closes.";
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue) sessionStorage.setItem("key", byId("key").value.trim());
      byId("key").value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

async function send(method, path, payload) {
  const isFile = payload instanceof Blob;
  const body = isFile ? payload : JSON.stringify(payload);
  for (let attempt = 0; ; attempt++) {
    const key = apiKey();
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    if (key) headers.Authorization = `Bearer ${key}`;
    const response = await fetch(path, { method, headers, body }).catch(() => null);
    if (response?.ok) return response;
    if (response?.status === 401 && (key !== apiKey() || (await askForKey()))) continue;
    const problem = await response?.json().catch(() => null);
    const passing = problem?.code === "busy" || (method === "GET" && (!response || response.status === 503));
    if (!passing || attempt >= RETRIES) {
      throw problem?.detail ? refusal(problem) : new Refusal("The service does not answer. Check that it is running.");
    }
    await pause(1000);
  }
}

export const post = async (path, payload) => (await send("POST", path, payload)).json();

export const download = async (path, payload) => (await send("POST", path, payload)).blob();

/** Resolves to the job's result, or to null if `signal` cancels it. */
export async function runJob(route, request, onProgress, signal) {
  let job = await post(`${route}?wait=0`, request);
  while (job.finished === null && !signal.aborted) {
    onProgress(job);
    job = await (await send("GET", `jobs/${job.id}?wait=0.25`)).json();
  }
  if (job.finished === null) await send("DELETE", `jobs/${job.id}`);
  if (job.error) throw refusal(job.error);
  return signal.aborted ? null : job.result;
}

export function curlCommand(route, request) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = apiKey() ? ` -H "Authorization: Bearer $FLUXDESIGN_API_KEY"` : "";
  const url = quoted(new URL(`${route}?wait=60`, location.href).href);
  // Through standard input, as an outline can be longer than an argument may be.
  return `curl ${url}${key} -H 'Content-Type: application/json' --data-binary @- <<'END'\n${JSON.stringify(request)}\nEND`;
}
