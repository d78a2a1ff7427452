// A plan on the screen: its title, its scores, and how it was found.

import { area, counted, figure, percent, quantity } from "../format.js";
import { curlCommand } from "../service/http.js";
import { inPageWords } from "../service/wording.js";
import { curveOf } from "../study/curve.js";
import { regularGrid, stratumAt } from "../study/geometry.js";
import { requestOf } from "../study/orders.js";
import { againstGrid, certificateOf, scoresOf } from "../study/scores.js";
import { ANY_SIZE } from "../study/search.js";
import { sizeChart } from "./charts.js";
import { hint, more, notesAt } from "./controls.js";
import { h } from "./dom.js";
import { isMovable } from "./handles.js";
import { planFigures, pointList } from "./plan-figures.js";
import { awaitedScore, heading, scoreCards, table } from "./results.js";

const TITLES = {
  optimised: "The optimised plan",
  moved: "Your plan, with points moved by hand",
  earlier: "Your earlier plan",
  regular: "Evenly spaced, for comparison",
};

/** A margin falls at least as fast as the square root of the number of points.
 * @param {number} size @param {number} shortfall */
const sizeNeeded = (size, shortfall) => figure(size * shortfall ** 2, 2);

/** @param {Api["Target"]} target */
function aimOf({ relative_margin, standard_errors }) {
  const [wanted, factor] = relative_margin ? [relative_margin, 100] : [standard_errors?.B ?? 0, 1];
  return {
    wanted: wanted * factor,
    factor,
    words: relative_margin ? `±${quantity(wanted * factor, "%")}` : `B to ±${quantity(wanted, "K")}`,
    axis: relative_margin ? "Margin (± %)" : "Standard error of B (K)",
  };
}

/** @param {Order} order @param {number} size @param {string} noun */
function sizeWords(order, size, noun) {
  const { target, search } = requestOf(order);
  const some = size ? counted(size, search.fixed ? `new ${noun}` : noun) : "The pilot alone";
  return `${some} ${size > 1 ? "give" : "gives"} ${aimOf(target).words}`;
}

/** The number of points, which is known well before their places are.
 * @param {Order} order @param {Api["JobSummary"] | undefined} job @param {string} noun */
export function earlyAnswer(order, job, noun) {
  const size = job?.progress.size;
  return size ? heading(`About ${sizeWords(order, size, noun)}`, "Now finding their places…") : null;
}

/** The title, and with a target the curve behind it.
 * @param {Reader} read @param {Plan} plan @param {string} noun */
function answerOf(read, { result, order, points, stations, status, record }, noun) {
  if (!result || !order || !("curve" in result)) return { title: TITLES[status] };
  const { target, search } = requestOf(order);
  if (target.relative_margin === ANY_SIZE) return { title: record ? "The drawn sample" : TITLES[status] };
  const size = points.length - stations;
  const { wanted, factor, words, axis } = aimOf(target);
  const curve = curveOf(read, order, result).map(({ size, value }) => ({ size, value: value * factor }));
  const chart = curve.length > 1 && sizeChart(curve, wanted, size, axis, noun);
  if (result.reached) return { title: sizeWords(order, size, noun), chart };
  const best = target.relative_margin && curve.find((entry) => entry.size === size);
  const need = best ? ` The target may take up to about ${sizeNeeded(size, best.value / wanted)}.` : "";
  return {
    title: `${words} is out of reach`,
    subtitle: `This is the best plan found with at most ${counted(search.size, noun)}.${need} Ask for less, or allow more under “More options”.`,
    chart,
  };
}

/** @param {Study} study @param {Plan} plan */
function classTable({ region, site }, { points, stations }) {
  if (!site?.classes) return null;
  const names = points.slice(stations).map((point) => stratumAt(region, point));
  const rows = site.classes.map(({ name, area: size }) => ({
    cells: [name, site.area === null ? "–" : area(size), `${names.filter((own) => own === name).length}`],
  }));
  return table("classes", ["Class", "Area", "New points"], rows);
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
    requestOf(order).target?.relative_margin !== ANY_SIZE &&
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
  const { title, subtitle, chart } = answerOf(read, plan, noun);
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
    classTable(study, plan),
    isMovable(plan) &&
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
