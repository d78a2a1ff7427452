// A plan on the screen: its title, its scores, and how it was found.

import { area, counted, figure, percent, quantity } from "../format.js";
import { curlCommand } from "../service/http.js";
import { inPageWords } from "../service/wording.js";
import { curveOf } from "../study/curve.js";
import { regularGrid } from "../study/geometry.js";
import { requestOf } from "../study/plan.js";
import { againstGrid, certificateOf, scoresOf } from "../study/scores.js";
import { sizeChart } from "./charts.js";
import { hint, more, notesAt } from "./controls.js";
import { h } from "./dom.js";
import { planFigures, pointList } from "./plan-figures.js";
import { awaitedScore, heading, scoreCards } from "./results.js";

const TITLES = {
  optimised: "The optimised plan",
  moved: "Your plan, with points moved by hand",
  earlier: "Your earlier plan",
  regular: "Evenly spaced, for comparison",
};

/** The title, and with a target the curve behind it.
 * @param {Reader} read @param {Study} study @param {Plan} plan @param {string} noun */
function answerOf(read, { scale }, { result, order, points, stations, status }, noun) {
  if (!result || !order || !("curve" in result)) return { title: TITLES[status] };
  const { target, search } = requestOf(order);
  const size = points.length - stations;
  const share = 100 / (scale.mean ?? 1);
  const [wanted, factor, axis] = target.margin
    ? [target.margin, share, "Margin (± %)"]
    : [target.standard_errors?.B ?? 0, 1, "Standard error of B (K)"];
  const aim = target.margin ? `±${quantity(wanted * factor, "%")}` : `B to ±${quantity(wanted, "K")}`;
  const curve = curveOf(read, order, result).map(({ size, value }) => ({ size, value: value * factor }));
  const some = counted(size, stations ? `new ${noun}` : noun);
  const reached = size ? `${some} ${size > 1 ? "give" : "gives"} ${aim}` : `The pilot alone gives ${aim}`;
  return {
    title: result.reached ? reached : `${aim} is out of reach`,
    subtitle: result.reached
      ? ""
      : `This is the best plan found with at most ${counted(search.size, noun)}. Ask for less, or allow more under “More options”.`,
    chart: curve.length > 1 && sizeChart(curve, wanted * factor, size, axis, noun),
  };
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {string} noun @returns {Score[]} */
function scores(read, study, plan, noun) {
  const size = plan.points.length - plan.stations;
  const own = read.attempt(() => scoresOf(read, study, plan));
  const compared =
    !study.site &&
    plan.order &&
    read.attempt(() => againstGrid(read, study, plan, regularGrid(study.region.axes, size)));
  const density = size && study.site?.area ? `one to every ${area(study.site.area / size)}` : "";
  const detail = plan.stations ? `beside ${counted(plan.stations, "pilot point")}` : density;
  return [
    { id: "count", label: noun === "run" ? "Runs" : "Points", value: figure(size, 9), detail },
    ...(own ?? awaitedScore(read, "scores")),
    ...(compared ? [compared] : []),
    ...certificateOf(plan),
  ];
}

/** @param {Plan} plan */
function provenance({ order, result }) {
  if (!order || !result) return null;
  const certificate = "certificate" in result && result.certificate;
  return more(
    "How it was found",
    h("p", { id: "explanation" }, inPageWords(result.explanation)),
    certificate &&
      h(
        "p",
        {},
        `The proof: ${inPageWords(certificate.method)} A figure well below ${percent(1)} may mean a loose proof, not a poor plan.`,
      ),
    hint("The same request, for a script:"),
    h("pre", { id: "curl", tabindex: 0 }, curlCommand(order.question)),
  );
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {string} noun */
export function planPanel(read, study, plan, noun) {
  const { title, subtitle, chart } = answerOf(read, study, plan, noun);
  const [cards, drawn] = [scoreCards(scores(read, study, plan, noun)), planFigures(read, study, plan, chart)];
  const guessed = study.site && study.robust && !read.work.files.pilot;
  const basis =
    plan.status === "regular"
      ? "Press “Find the plan” to improve on it."
      : guessed && "If the site varies as much as you expect. No measurements support this yet.";
  const list = pointList(read, study, plan, noun);
  const objection = study.objection?.(plan);
  const flat = study.region.axes.length === 1;
  return [
    heading(objection?.title ?? title, objection?.subtitle ?? (subtitle || basis)),
    cards,
    notesAt(read, "plan", "scores"),
    drawn,
    plan.order &&
      !flat &&
      h(
        "p",
        { class: "hint", id: "map-hint" },
        "Drag a point to move it. By keyboard: Tab to the map, Page Up and Page Down choose a point, arrows move it.",
      ),
    noun === "run" ? list : more("List of the points", list),
    provenance(plan),
  ];
}
