// The page's one loop: any change draws the whole page from the state, then fetches what that drawing lacked.

import { fetchWanted, recall, snapshotOf, wantNothing } from "./state/answers.js";
import { lastSaved, save } from "./state/autosave.js";
import { navigate, project, redo, typingDelay, undo } from "./state/history.js";
import { upgraded } from "./state/migrations.js";
import { onRedraw, redraw } from "./state/redraw.js";
import { patch } from "./view/dom.js";
import { page, showSaving } from "./view/page.js";

const root = /** @type {HTMLElement} */ (document.getElementById("page"));
let lastSave = 0;

async function autosave() {
  const own = ++lastSave;
  showSaving("saving");
  const outcome = await save(snapshotOf(project())).then(
    () => /** @type {const} */ ("saved"),
    () => /** @type {const} */ ("failed"),
  );
  if (own === lastSave) showSaving(outcome);
}

/** @param {boolean} worthSaving */
function draw(worthSaving) {
  wantNothing();
  const { content, busy } = page();
  patch(root, content);
  root.setAttribute("aria-busy", String(busy));
  fetchWanted(typingDelay());
  if (worthSaving) autosave();
}

/** In a field that takes text, Ctrl+Z is the browser's own.
 * @param {KeyboardEvent} event */
function undoByKey(event) {
  const inText = event.target instanceof HTMLInputElement && /^(text|password)$/.test(event.target.type);
  const key = event.key.toLowerCase();
  if (inText || event.altKey || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? redo : undo)();
}

/** A file dropped beside its box would otherwise replace the page.
 * @param {DragEvent} event */
function ignoreStrayDrop(event) {
  const onBox = event.target instanceof HTMLInputElement && event.target.type === "file";
  if (!onBox && event.dataTransfer?.types.includes("Files")) event.preventDefault();
}

const saved = await lastSaved()
  .then((snapshot) => snapshot && upgraded(snapshot))
  .catch(() => undefined);
onRedraw(draw);
if (saved) recall(saved);
navigate(saved?.project ?? project());
addEventListener("keydown", undoByKey);
addEventListener("dragover", ignoreStrayDrop);
addEventListener("drop", ignoreStrayDrop);
addEventListener("resize", () => redraw());
