// Errors and warnings, each beside the field that its JSON pointer names.

import { element } from "./dom.js";

let serial = 0;

function home(pointer) {
  const fits = (own) => pointer === own || pointer.startsWith(`${own}/`);
  const homes = [...document.querySelectorAll("[data-pointer]")].filter((node) => fits(node.dataset.pointer));
  const shown = homes.filter((node) => !node.closest("[hidden]"));
  return shown.reduce((best, node) => (node.dataset.pointer.length > best.dataset.pointer.length ? node : best));
}

function show(source, kind, pointer, text) {
  const place = home(pointer ?? "");
  const holder = place.matches("input") ? place.parentElement : place;
  if ([...holder.querySelectorAll(".message")].some((message) => message.textContent === text)) return;
  const id = `message-${serial++}`;
  const role = kind === "error" ? "alert" : "status";
  holder.append(element("p", { id, role, class: `message ${kind}`, "data-source": source }, text));
  holder.closest("details")?.setAttribute("open", "");
  const control = place.matches(".field") ? place.querySelector("input, select") : place.closest("input");
  control?.setAttribute("aria-describedby", id);
  if (kind === "error") control?.setAttribute("aria-invalid", "true");
}

export function clearMessages(source) {
  for (const message of document.querySelectorAll(`.message[data-source="${source}"]`)) {
    const control = document.querySelector(`[aria-describedby="${message.id}"]`);
    control?.removeAttribute("aria-describedby");
    control?.removeAttribute("aria-invalid");
    message.remove();
  }
}

/** `relocate` maps a pointer into the request to one on the page, where the two differ. */
export function showWarnings(source, warnings, relocate = (pointer) => pointer) {
  for (const { pointer, message } of warnings) show(source, "warning", relocate(pointer ?? ""), message);
}

export function showError(source, error, relocate = (pointer) => pointer) {
  const faults = error.faults?.length ? error.faults : [{ pointer: "", detail: error.message }];
  for (const { pointer, detail } of faults) show(source, "error", relocate(pointer), detail);
}

export class Refusal extends Error {
  constructor(detail, faults = [], code = "") {
    super(detail);
    Object.assign(this, { faults, code });
  }

  static at(pointer, detail) {
    return new Refusal(detail, [{ pointer, detail }]);
  }
}
