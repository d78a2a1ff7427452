// The sheet to print: the numbered map, a paragraph of methods, and a table to fill in.

import { coordinate, counted, distance, percent, uncapitalised } from "../format.js";
import { setFields } from "../state/edits.js";
import { startOf } from "../study/kit.js";
import { compassOf } from "../study/placing.js";
import { scoresOf } from "../study/scores.js";
import { runsChart } from "./charts.js";
import { h } from "./dom.js";
import { pathThrough } from "./frame.js";
import { mapOf } from "./map.js";
import { legendKey, radiusFor, symbol, symbols } from "./marks.js";
import { pointColumns } from "./plan-figures.js";
import { heading, methodsSection, table } from "./results.js";

/** In pixels: as much as fits on the first page above the methods. */
const SHEET_MAP_HEIGHT = 780;

/** @param {Reader} read @param {Study} study @param {Stop[]} stops @param {Point[]} trip @param {Point | null | undefined} start */
function kitMap(read, { region, site }, stops, trip, start) {
  const [stations, points, alternates, reserves] = ["station", "point", "alternate", "replacement"].map(
    (role) => stops.filter((stop) => stop.role === role),
  );
  /** @param {import("./frame.js").Frame} frame */
  const marks = (frame) => {
    const r = Math.min(radiusFor(frame, points.length), 4.5);
    const detours = stops.flatMap((stop, index) =>
      stop.role === "alternate" ? [pathThrough(frame, [stops[index - 1].point, stop.point])] : [],
    );
    return [
      trip.length > 0 && h("path", { class: "route", d: pathThrough(frame, trip) }),
      h("path", { class: "detour", d: detours.join("") }),
      symbols(
        frame,
        "station",
        stations.map(({ point }) => point),
      ),
      symbols(
        frame,
        "alternate",
        [...alternates, ...reserves].map(({ point }) => point),
        r,
      ),
      symbols(
        frame,
        "point",
        points.map(({ point }) => point),
        r,
      ),
      start && symbol("start", frame.x(start[0]), frame.y(start[1]), 5),
      points.map(({ id, point: [x, y] }) =>
        h("text", { class: "number", x: frame.x(x) + r + 1, y: frame.y(y) - r }, id.replace(/^\D0*/, "")),
      ),
      reserves.map(({ id, point: [x, y] }) =>
        h("text", { class: "number reserve", x: frame.x(x) + r, y: frame.y(y) - r }, id.replace(/^R0*/, "R")),
      ),
    ];
  };
  /** @param {Point} point */
  const onPick = (point) =>
    setFields(
      Object.fromEntries(
        ["start.x", "start.y"].map((name, axis) => [
          name,
          coordinate(point[axis], region.axes[axis], site?.degrees),
        ]),
      ),
    );
  const legend = [
    legendKey("point", "Point"),
    alternates.length > 0 && legendKey("alternate", "Its alternate"),
    reserves.length > 0 && legendKey("alternate", "Reserve"),
    stations.length > 0 && legendKey("station", "Pilot point"),
    start && legendKey("start", "Start"),
  ];
  const extra = [...stops.map(({ point }) => point), ...trip];
  return mapOf(read, {
    region,
    site,
    label: "The numbered points",
    extra,
    marks,
    legend,
    onPick: site && onPick,
    tallest: SHEET_MAP_HEIGHT,
  });
}

/** @param {Reader} read @param {Study} study @param {Stop[]} stops @param {string} noun */
function stopTable(read, study, stops, noun) {
  const { headings, cellsOf } = pointColumns(read, study);
  const located = Boolean(study.region.crs) && !study.site?.degrees;
  const rows = stops
    .filter(({ role }) => role !== "station")
    .map(({ id, role, point, position, stratum }) => ({
      kind: role,
      cells: [
        id,
        ...(study.site?.classes ? [stratum ?? ""] : []),
        ...cellsOf(point),
        ...(located && position ? position.map((angle) => angle.toFixed(6)) : []),
        "",
        "",
      ],
    }));
  const added = located ? ["longitude", "latitude"] : [];
  return table(
    "stops",
    [
      noun === "run" ? "Run" : "Point",
      ...(study.site?.classes ? ["Class"] : []),
      ...headings,
      ...added,
      "Value",
      "Notes",
    ],
    rows,
  );
}

/** In straight lines. Null where the coordinates' unit is in doubt.
 * @param {Reader} read @param {Site} site @param {Point[]} trip */
function tripLength(read, site, trip) {
  const metres = site.region.crs ? read.attempt(() => compassOf(read, site).metres) : site.area && 1;
  const stretch = site.degrees ? 1 / Math.cos((trip[0][1] * Math.PI) / 180) : 1;
  const legs = trip.slice(1).map(([x, y], leg) => Math.hypot(x - trip[leg][0], stretch * (y - trip[leg][1])));
  return metres && metres * legs.reduce((sum, leg) => sum + leg, 0);
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {Stop[]} stops */
function methods(read, study, plan, stops) {
  // Scores under other settings would not belong to the assumptions that the paragraph states.
  const scores = (plan.status !== "earlier" && read.attempt(() => scoresOf(read, study, plan))) || [];
  const expected = scores.map(
    ({ label, value, detail }) =>
      `${uncapitalised(label)}, ${value}${detail ? ` (${uncapitalised(detail)})` : ""}`,
  );
  const alternates = stops.filter(({ role }) => role === "alternate");
  const kept = alternates.flatMap(({ efficiency }) => efficiency ?? []);
  const sentences = [
    plan.methods,
    expected.length > 0 && `Expected: ${expected.join("; ")}.`,
    alternates.length > 0 &&
      "An alternate (a) replaces its point only if that cannot be reached, never because of how the spot looks.",
    plan.record &&
      `The seed was ${plan.record.seed ?? 0} (${plan.record.algorithm}). If a point cannot be reached, never move it: take the ` +
        `first unused reserve (R)${study.site?.classes ? " of its class" : ""}, wherever that lies.`,
    kept.length > 0 &&
      `Any one such swap keeps at least ${percent(Math.floor(1000 * Math.min(...kept, 1)) / 1000, 3)} of the plan's efficiency.`,
    study.model.trend?.type === "arrhenius" &&
      "Do the runs in a shuffled order, so that a drift is not taken for an effect of temperature.",
  ];
  return methodsSection(sentences.filter(Boolean).join(" "));
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {Stop[]} stops @param {string} noun */
export function sheet(read, study, plan, stops, noun) {
  const { region, site } = study;
  const start = site && read.attempt(() => startOf(read, site));
  const points = stops.filter(({ role }) => role === "point").map(({ point }) => point);
  const walk = site ? [...(start ? [start] : []), ...points] : [];
  const trip = walk.length > 1 ? [...walk, walk[0]] : [];
  const length = site && trip.length > 0 && tripLength(read, site, trip);
  const subtitle = `${counted(points.length, noun)}${length ? ` in walking order: a round trip of about ${distance(length)} in straight lines` : ""}.`;
  const name = read.work.files.outline?.name.replace(/\.\w+$/, "") ?? study.survey;
  return h(
    "article",
    { id: "sheet" },
    heading(
      site ? `Field sheet${name ? `: ${name}` : ""}` : noun === "run" ? "Run sheet" : "The plan",
      subtitle,
    ),
    h(
      "p",
      { class: "blanks" },
      ["Date", "Team", "Instrument"].map((blank) => h("span", {}, blank)),
    ),
    region.axes.length > 1 ? kitMap(read, study, stops, trip, start) : runsChart(region.axes[0], points),
    methods(read, study, plan, stops),
    stopTable(read, study, stops, noun),
  );
}
