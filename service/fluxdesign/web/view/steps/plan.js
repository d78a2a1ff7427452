// The step that finds a plan and shows how good it is, for every job.

import { cancelOrder, placeOrder, restoreSettings } from "../../state/edits.js";
import { regularGrid } from "../../study/geometry.js";
import { changesSince } from "../../study/orders.js";
import { planningOf } from "../../study/plan.js";
import { countOf } from "../../study/search.js";
import { button, checkField, noteBox, notesAt, selectField } from "../controls.js";
import { h } from "../dom.js";
import { mapOf } from "../map.js";
import { earlyAnswer, planPanel } from "../plan-panel.js";
import { heading, progress, progressAt, waitingWords } from "../results.js";

const EFFORTS = [
  ["quick", "Quick"],
  ["standard", "Standard"],
  ["thorough", "Thorough"],
];

/** @param {Reader} read @param {boolean} provable */
export const searchFields = (read, provable) => [
  selectField(read, "effort", "Search", EFFORTS),
  provable && checkField(read, "certify", "Prove how near the plan is to the best possible"),
];

/** Says that the plan was found under other settings, and offers them back.
 * @param {Reader} read @param {Plan | null} plan @param {Order | null} shelved */
export function earlierNote(read, plan, shelved) {
  const order = plan?.status === "earlier" ? plan.order : !read.awaited.size && shelved;
  if (plan && order && order.inherited && !changesSince(read, order).length) {
    const text =
      "An earlier version found this plan, and it is kept as it was. Its scores are worked out anew, and may be " +
      "less hopeful. Press “Find the plan” only if you want new points.";
    return noteBox({ place: "plan", level: "info", text });
  }
  const text = plan
    ? "The settings have changed since this plan was found. Any scores are under the new ones."
    : "Your earlier plan is kept, but it does not fit these settings.";
  return (
    order &&
    noteBox(
      { place: "plan", level: "warning", text },
      button("Restore its settings", () => restoreSettings(order)),
    )
  );
}

/** Until there is a plan for a box, the regular grid stands in.
 * @param {Reader} read @param {Study} study @returns {Plan} */
function regularPlan(read, study) {
  const size = countOf(read, "size");
  return { points: regularGrid(study.region.axes, size).points, stations: 0, status: "regular", methods: "" };
}

/** @param {Reader} read @param {Planner} planner
 * @param {(read: Reader, study: Study | null) => Content} form @returns {Panels} */
export function planStep(read, planner, form) {
  const { study, wish, plan, running, shelved } = planningOf(read, planner);
  const hasGrid = study && !study.site && wish?.question.path === "optimize";
  const shown = plan ?? (hasGrid ? regularPlan(read, study) : null);
  const early = running?.current ? earlyAnswer(running.order, running.job, planner.noun) : null;
  const body =
    study && shown && !early
      ? planPanel(read, study, shown, planner.noun)
      : [
          early ??
            heading(
              shelved ? "The plan" : "No plan yet",
              running
                ? "The search is under way."
                : wish
                  ? "Press “Find the plan”."
                  : waitingWords(read, "Finish the first step."),
            ),
          notesAt(read, "plan"),
          study?.site && mapOf(read, { region: study.region, site: study.site, label: "The site" }),
        ];
  // One button that changes its role, so that it keeps the focus.
  const action = running
    ? button("Cancel", cancelOrder, { key: "action" })
    : button("Find the plan", () => wish && placeOrder(wish), {
        key: "action",
        class: "primary",
        "aria-disabled": !wish && "true",
      });
  return {
    form: [
      form(read, study),
      h("div", { class: "actions main" }, action, running && progress("Searching", running.job)),
    ],
    result: [progressAt(read, "fit", "Fitting the model"), !early && earlierNote(read, plan, shelved), body],
  };
}
