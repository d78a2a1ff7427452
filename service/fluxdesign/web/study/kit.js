// The field kit: the plan's points with the numbers and the walking order that every download has.

import { designOf, draw, exported } from "../service/questions.js";
import { stratumAt } from "./geometry.js";

/** A drawn sample gets reserves for about this share of its points, and never fewer than so many in a class. */
const RESERVE_SHARE = 0.1;
const LEAST_RESERVES = 3;

/** @param {string} text @returns {string[][]} */
function parseCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n)/g)) {
    rows[rows.length - 1].push(quoted?.replaceAll('""', '"') ?? plain);
    if (end !== ",") rows.push([]);
  }
  return rows.slice(0, -1);
}

/** A start further off than this many widths of the site is a slip, or is in another coordinate system. */
const FARTHEST_START = 20;

/** @param {Reader} read @param {Site} site */
export function startOf(read, { region: { axes } }) {
  const names = ["start.x", "start.y"];
  if (!names.every((name) => read.text(name))) return undefined;
  const start = names.map((name) => read.number(name));
  const reach = FARTHEST_START * Math.max(...axes.map(({ min, max }) => max - min));
  if (axes.every(({ min, max }, axis) => start[axis] > min - reach && start[axis] < max + reach))
    return start;
  read.note({
    place: "start.x",
    level: "warning",
    text: "That is far from the site, so it is not used. Click the map instead.",
  });
  return undefined;
}

/** The drawn sample with its reserve points. Only in the draw's own system can a file carry the record.
 * @param {Reader} read @param {Api["Region"]} region @param {Plan} plan @param {Api["DrawRequest"]} record */
function sampleOf(read, region, { points, carry }, record) {
  const replacements = Math.max(
    LEAST_RESERVES,
    Math.ceil((RESERVE_SHARE * points.length) / (region.strata?.length ?? 1)),
  );
  const sample = read.ask(draw({ ...record, replacements }), { place: "kit" });
  if (!carry && (record.region.crs ?? "") === (region.crs ?? "")) return sample;
  const reserves = sample.replacements.map(({ point }) => point);
  const carried = carry?.(reserves) ?? reserves;
  return {
    region,
    design: designOf(points),
    strata: sample.strata,
    weights: sample.weights,
    replacements: sample.replacements.map((reserve, index) => ({ ...reserve, point: carried[index] })),
  };
}

/** @typedef {Pick<Study, "region" | "site"> & Partial<Study>} Ground */

/** @param {Reader} read @param {Ground} study @param {Plan} plan @param {Api["ExportFormat"]} format */
export function kitFile(read, { region, model, site }, plan, format) {
  const { points, stations, alternates, record } = plan;
  const isFigure = format === "png" || format === "svg";
  const bare = { ...region, covariates: undefined };
  const content = record
    ? sampleOf(read, bare, plan, record)
    : {
        region: isFigure ? region : bare,
        design: designOf(points),
        stations,
        alternates,
        model: isFigure ? model : undefined,
      };
  const start = (site && read.attempt(() => startOf(read, site))) ?? undefined;
  return exported({ ...content, start }, { format, layout: "field", order: site ? "route" : "design" });
}

/** @param {Reader} read @param {Ground} study @param {Plan} plan @returns {Stop[]} */
export function stopsOf(read, study, plan) {
  const blame = { place: "kit", pointers: { "/start": "start.x" } };
  const [header, ...rows] = parseCsv(read.ask(kitFile(read, study, plan, "csv"), blame));
  const reserves = plan.record ? sampleOf(read, study.region, plan, plan.record).replacements : [];
  return rows.map((cells) => {
    /** @param {string} name */
    const cell = (name) => cells[header.lastIndexOf(name)] ?? "";
    const [id, row] = [cells[0], Number(cell("row"))];
    const reserve = cell("replacement") ? reserves[Number(id.slice(1)) - 1] : null;
    const role = reserve
      ? "replacement"
      : cell("alternate_for")
        ? "alternate"
        : row < plan.stations
          ? "station"
          : "point";
    const point =
      reserve?.point ??
      ((role === "alternate" && plan.alternates?.[row - plan.stations].point) || plan.points[row]);
    return {
      id,
      role,
      point,
      stratum: stratumAt(study.region, point),
      position: study.region.crs ? [Number(cell("longitude")), Number(cell("latitude"))] : null,
      efficiency: cell("efficiency") ? Number(cell("efficiency")) : null,
    };
  });
}

/** @param {Reader} read @param {Site} site @param {Plan} plan @returns {Numbering} */
export function numberingOf(read, site, plan) {
  const fresh = { ...plan, points: plan.points.slice(plan.stations), stations: 0 };
  const stops = stopsOf(read, { region: site.region, site }, plan.stations ? fresh : plan);
  return {
    drawn: Boolean(plan.record),
    places: Object.fromEntries(stops.map(({ id, point }) => [id, point])),
  };
}

/** The numbering of the sheet or file that the user last took.
 * @param {Reader} read @returns {Numbering | null} */
export const takenNumbering = (read) => JSON.parse(read.text("kit.taken") || "null");
