// Plane geometry on points and outlines.

/** @param {number[]} values */
export const meanOf = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** @param {number[]} values */
export const extentOf = (values) => ({
  min: values.reduce((a, b) => Math.min(a, b), Infinity),
  max: values.reduce((a, b) => Math.max(a, b), -Infinity),
});

/** The axes, stretched or shrunk to just hold the points.
 * @param {Point[]} points @param {Api["Axis"][]} axes @returns {Api["Axis"][]} */
export function boxAround(points, axes) {
  return axes.map((axis, index) => {
    const { min, max } = extentOf(points.map((point) => point[index]));
    // An axis must have some width, even round a single point.
    const pad = min < max ? 0 : 1e-6 * Math.max(Math.abs(min), 1);
    return { ...axis, min: min - pad, max: max + pad };
  });
}

/** @param {Api["Region"]} region @returns {Point[][]} */
export function ringsOf({ polygon }) {
  if (!polygon) return [];
  return polygon.type === "Polygon" ? polygon.coordinates : polygon.coordinates.flat();
}

/** @param {Api["Region"]} region @param {Point} point */
export function covers(region, point) {
  const [x, y] = point;
  let inside = !region.polygon;
  for (const ring of ringsOf(region)) {
    for (let index = 1; index < ring.length; index++) {
      const [[x0, y0], [x1, y1]] = [ring[index - 1], ring[index]];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
    }
  }
  return inside && region.axes.every(({ min, max }, axis) => point[axis] >= min && point[axis] <= max);
}

/** By the shoelace formula. /outlines winds holes against their shells, so they subtract.
 * @param {Api["Region"]} region */
export function planeArea(region) {
  const strips = ringsOf(region).flatMap((ring) =>
    ring.slice(1).map(([x, y], before) => (x - ring[before][0]) * (y + ring[before][1] - 2 * ring[0][1])),
  );
  return Math.abs(strips.reduce((sum, strip) => sum + strip, 0)) / 2;
}

/** The convex hull as a closed ring, by Andrew's monotone chain.
 * @param {Point[]} points */
export function hullOf(points) {
  /** @param {Point} a @param {Point} b @param {Point} c */
  const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  /** @param {Point[]} sorted */
  const chain = (sorted) => {
    /** @type {Point[]} */
    const kept = [];
    for (const point of sorted) {
      while (kept.length > 1 && !turnsLeft(kept[kept.length - 2], kept[kept.length - 1], point)) kept.pop();
      kept.push(point);
    }
    return kept;
  };
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...chain(sorted), ...chain(sorted.toReversed()).slice(1)];
}

/** @param {number[][]} levels @returns {Point[]} */
const crossed = (levels) =>
  levels.reduce(
    (points, own) => points.flatMap((point) => own.map((value) => [...point, value])),
    /** @type {Point[]} */ ([[]]),
  );

/** The squarish grid, from edge to edge, whose count is nearest to `size`.
 * @param {Api["Axis"][]} axes @param {number} size */
export function regularGrid(axes, size) {
  const side = Math.max(1, Math.floor(size ** (1 / axes.length) + 1e-9));
  const shapes = crossed(axes.map(() => [side, side + 1]));
  /** @param {number[]} shape */
  const miss = (shape) => Math.abs(shape.reduce((a, b) => a * b) - size);
  const shape = shapes.reduce((best, other) => (miss(other) <= miss(best) ? other : best));
  const levels = axes.map(({ min, max }, axis) =>
    Array.from({ length: shape[axis] }, (_, step) =>
      Math.min(max, min + (max - min) * (shape[axis] > 1 ? step / (shape[axis] - 1) : 0.5)),
    ),
  );
  return { shape, points: crossed(levels) };
}

/** The centres of the cells of a lattice that lie in the region.
 * @param {Api["Region"]} region @param {number[]} steps */
export function lattice(region, steps) {
  const levels = region.axes.map(({ min, max }, axis) =>
    Array.from(
      { length: Math.ceil((max - min) / steps[axis]) },
      (_, cell) => min + (cell + 0.5) * steps[axis],
    ),
  );
  return crossed(levels).filter((point) => covers(region, point));
}

/** @param {Point[]} points */
export const couldBeDegrees = (points) =>
  points.every(([x, y]) => x >= -180 && x <= 360 && Math.abs(y) <= 90);

/** @param {Api["Axis"][]} axes @returns {Point[]} */
export const cornersOf = ([across, up]) => [
  [across.min, up.min],
  [across.max, up.min],
  [across.max, up.max],
  [across.min, up.max],
];

/** The name of the stratum in which a point lies.
 * @param {Api["Region"]} region @param {Point} point */
export const stratumAt = ({ axes, strata }, point) =>
  strata?.find(({ polygon }) => covers({ axes, polygon }, point))?.name;
