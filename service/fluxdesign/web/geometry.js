// Outlines, and the regular grid that a plan is measured against.

import { Refusal } from "./messages.js";

export const ringsOf = (polygon) => (polygon.type === "Polygon" ? polygon.coordinates : polygon.coordinates.flat());

export function boundsOf(points, axis) {
  const values = points.map((point) => point[axis]);
  return { min: values.reduce((a, b) => Math.min(a, b)), max: values.reduce((a, b) => Math.max(a, b)) };
}

export function insideOutline({ polygon }, [x, y]) {
  let inside = !polygon;
  for (const ring of polygon ? ringsOf(polygon) : []) {
    ring.forEach(([x1, y1], index) => {
      const [x0, y0] = ring.at(index - 1);
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
    });
  }
  return inside;
}

function polygonsIn(node) {
  if (node?.type === "Polygon") return [node.coordinates];
  if (node?.type === "MultiPolygon") return node.coordinates;
  return (node?.features ?? node?.geometries ?? (node?.geometry ? [node.geometry] : [])).flatMap(polygonsIn);
}

/** All the polygons of a GeoJSON text as one, with their bounds and the coordinate system they seem to be in. */
export function readGeoJson(text) {
  try {
    const root = JSON.parse(text);
    const polygon = { type: "MultiPolygon", coordinates: polygonsIn(root) };
    const [x, y] = [0, 1].map((axis) => boundsOf(ringsOf(polygon).flat(), axis));
    if (![x.min, x.max, y.min, y.max].every(Number.isFinite)) throw new TypeError();
    const declared = /EPSG\D+(\d+)$/.exec(root.crs?.properties?.name ?? "")?.[1];
    const degrees = x.min >= -180 && x.max <= 180 && y.min >= -90 && y.max <= 90;
    return { polygon, bounds: [x, y], crs: declared ? `EPSG:${declared}` : degrees ? "EPSG:4326" : "" };
  } catch {
    throw Refusal.at("/region/polygon", "This file holds no GeoJSON polygon. Export the outline as GeoJSON.");
  }
}

/** From edge to edge if `shift` is 0, and otherwise that far into each cell. */
function gridPoints(axes, shape, shift) {
  const level = (count, step) => (shift || count === 1 ? (step + (shift || 0.5)) / count : step / (count - 1));
  const levels = axes.map(({ min, max }, axis) =>
    Array.from({ length: shape[axis] }, (_, step) => Math.min(min + (max - min) * level(shape[axis], step), max)),
  );
  return levels.reduce((points, own) => points.flatMap((point) => own.map((value) => [...point, value])), [[]]);
}

/** The squarish grid whose count in the region is nearest to `size`. Beside stations, it keeps off the edges. */
export function regularGrid(region, size, hasStations) {
  const { axes, polygon } = region;
  // Shifting the grid changes how many of its points an outline takes in.
  const shifts = polygon && axes.length === 2 ? [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8] : [polygon || hasStations ? 0.5 : 0];
  const laidOut = (shape) =>
    shifts
      .map((shift) => gridPoints(axes, shape, shift).filter((at) => insideOutline(region, at)))
      .reduce((best, other) => (Math.abs(other.length - size) < Math.abs(best.length - size) ? other : best));
  let best = null;
  const most = polygon ? Math.max(40 * size, 2000) : 2 * size;
  for (let side = 1; side ** axes.length <= most; side++) {
    let fewest = Infinity;
    for (let extra = 0; extra <= (axes.length > 1) * Math.ceil(side / 2); extra++) {
      for (let widened = 1; widened <= Math.max(axes.length - 1, 1); widened++) {
        const shape = axes.map((_, axis) => side + (axis < widened ? extra : 0));
        const points = laidOut(shape);
        const miss = Math.abs(points.length - size);
        fewest = Math.min(fewest, points.length);
        if (points.length && (!best || miss < best.miss)) best = { shape, points, miss };
      }
    }
    if (best?.miss === 0 || fewest > size) break;
  }
  if (!best) throw Refusal.at("/region/polygon", "No grid point falls inside the outline. Check it against the axes.");
  return best;
}
