// Handing a file to the user.

import { send } from "../service/http.js";
import { inPageWords } from "../service/wording.js";

/** How long the browser may take to start reading the file, in milliseconds. */
const HOLD = 60_000;

/** @param {Blob} content @param {string} name */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), HOLD);
}

/** Hands over a file that the service writes.
 * @param {Question<string>} question @param {string} name */
export async function fetchFile({ path, body }, name) {
  const response = await send("POST", path, body).catch((error) =>
    Promise.reject(new Error(inPageWords(error.message))),
  );
  download(await response.blob(), name);
}
