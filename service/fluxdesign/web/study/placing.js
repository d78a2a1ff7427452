// Where things lie: a table's points in the site's system, and the site on the globe.

import { designOf, exported } from "../service/questions.js";
import { boxAround, couldBeDegrees, covers } from "./geometry.js";

export const PLANE = ["x", "y"].map((name) => ({ name, min: 0, max: 1 }));
const RADIAN = Math.PI / 180;
const NEEDS_SYSTEM = "Name it under “Coordinate system”";

/** @param {Reader} read @param {Point[]} points @param {string} from @param {string} to @param {string} place @returns {Point[]} */
export function converted(read, points, from, to, place) {
  if (from === to) return points;
  const request = { region: { axes: boxAround(points, PLANE), crs: from }, design: designOf(points) };
  const text = read.ask(exported(request, { format: "geojson", layout: "field", crs: to }), { place });
  /** @type {{properties: {crs_x: number, crs_y: number}}[]} */
  const features = JSON.parse(text).features;
  return features.map(({ properties }) => [properties.crs_x, properties.crs_y]);
}

/** A table's points in the site's system.
 * @param {Reader} read @param {Site} site @param {Point[]} points @param {string | null} own @param {string} file */
export function onSite(read, site, points, own, file) {
  const { crs, axes } = site.region;
  if (own && !crs)
    read.halt(file, `These points are in ${own}, but the site's system is not known. ${NEEDS_SYSTEM}.`);
  if (!own && site.degrees && !couldBeDegrees(points)) {
    read.halt(
      file,
      `The site is in longitude and latitude, but these points are in another system. ${NEEDS_SYSTEM}.`,
    );
  }
  const placed = own && crs ? converted(read, points, own, crs, file) : points;
  const middle = (axes[0].min + axes[0].max) / 2;
  return site.degrees ? placed.map(([x, y]) => [x - 360 * Math.round((x - middle) / 360), y]) : placed;
}

/** @param {Site} site @param {Point[]} points */
export const missesSite = (site, points) =>
  site.source !== "points" && !points.some((point) => covers(site.region, point));

/** Of longitude and of latitude, from the WGS 84 ellipsoid's two radii of curvature.
 * @param {number} latitude */
export function metresPerDegree(latitude) {
  const [radius, eccentricity2] = [6378137, 0.00669438];
  const w = 1 - eccentricity2 * Math.sin(latitude * RADIAN) ** 2;
  return [Math.cos(latitude * RADIAN) / Math.sqrt(w), (1 - eccentricity2) / w ** 1.5].map(
    (share) => share * radius * RADIAN,
  );
}

/** The centre, north and the scale, from where the centre and a step from it to the right lie on the globe.
 * @param {Reader} read @param {Site} site @returns {Compass} */
export function compassOf(read, { region: { axes, crs } }) {
  const [x, y] = axes.map(({ min, max }) => (min + max) / 2);
  const step = (axes[0].max - axes[0].min) / 100;
  const [centre, beside] = converted(
    read,
    [
      [x, y],
      [x + step, y],
    ],
    crs ?? read.halt(),
    "EPSG:4326",
    "crs",
  );
  const metres = metresPerDegree(centre[1]);
  const turn = ((beside[0] - centre[0] + 540) % 360) - 180;
  const [east, north] = [turn * metres[0], (beside[1] - centre[1]) * metres[1]];
  return { centre, north: Math.atan2(north, east) / RADIAN, metres: Math.hypot(east, north) / step };
}
