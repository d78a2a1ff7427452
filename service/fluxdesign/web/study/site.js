// The site: its outline, its coordinate system and its unit of length.

import { figure, quoted } from "../format.js";
import { outlines } from "../service/questions.js";
import { cornersOf, couldBeDegrees, hullOf, planeArea } from "./geometry.js";
import { converted } from "./placing.js";
import { rectangleOf } from "./rectangle.js";
import { decimalOf } from "./table.js";

/** @type {Record<string, number>} */
const METRES = { m: 1, ft: 0.3048 };
/** A projection whose scale is further off than this does not measure in the unit that it names. */
const SCALE_TOLERANCE = 0.01;
/** Coordinates that span less than this and fit on the globe are more likely degrees than metres. */
const DEGREES_SPAN = 5;

/** The system that the user typed, where a bare number is an EPSG code.
 * @param {Reader} read */
function typedSystem(read) {
  const code = read
    .text("crs")
    .toUpperCase()
    .replace(/^(?:EPSG)?[\s:]*(\d+)$/, "EPSG:$1");
  if (code && !/^[A-Z_]+:\w+$/.test(code)) read.halt("crs", "Type a code, such as EPSG:28992.");
  return code || null;
}

/** What is wrong or unsure about the unit of a region's coordinates.
 * @param {Api["SiteOutline"]} outline @returns {Omit<Note, "place"> | null} */
function doubtAbout({ region, area }) {
  const [across, up] = region.axes;
  if (region.crs) {
    const metres = Math.sqrt(area / planeArea(region));
    if (!(Math.abs(metres / METRES[across.unit ?? ""] - 1) > SCALE_TOLERANCE)) return null;
    const text = `This system stretches distances here: 100 map units are ${figure(100 * metres)} m on the ground. Type EPSG:4326 to work in metres.`;
    return { level: "warning", text };
  }
  if (
    couldBeDegrees([
      [across.min, up.min],
      [across.max, up.max],
    ]) &&
    across.max - across.min < DEGREES_SPAN
  ) {
    return {
      level: "warning",
      text: "These coordinates look like longitude and latitude. If they are, type EPSG:4326 here.",
    };
  }
  return {
    level: "info",
    text: "Without one, the coordinates are taken as metres, and there is no GPX or KML.",
  };
}

/** @param {Reader} read @param {Api["SiteOutline"]} outline @param {Site["source"]} source @returns {Site} */
function siteFrom(read, outline, source) {
  const { region, area } = outline;
  const [degrees, doubt] = [region.axes[0].name === "longitude", doubtAbout(outline)];
  if (doubt) read.note({ place: "crs", ...doubt });
  const unsure = doubt?.level === "warning";
  const unit = unsure ? "map units" : (region.axes[0].unit ?? "m");
  return {
    region,
    source,
    degrees,
    unit,
    area: unsure && !region.crs ? null : area,
    span: Math.sqrt(degrees ? area : planeArea(region)),
    classes: outline.strata ?? undefined,
  };
}

/** The outline as one piece or, with an attribute, parted into classes by it.
 * @param {Reader} read @param {string} [strata] */
export function outlineOf(read, strata, quiet = true) {
  const options = {
    crs: typedSystem(read),
    layer: read.typed("outline.layer"),
    where: read.text("outline.where"),
    columns: read.text("outline.columns"),
    decimal: decimalOf(read, "outline"),
    missing: read.text("outline.missing"),
    strata,
  };
  const pointers = { unknown_crs: "crs", outside_crs: "crs" };
  return read.ask(outlines(read.work.files.outline ?? read.halt(), options), {
    place: "outline",
    pointers,
    quiet,
    words: { needs_crs: "", merged_shapes: "" },
  });
}

/** @param {Reader} read */
function outlinedSite(read) {
  const { divisions = [] } = outlineOf(read);
  const strata = divisions.length
    ? read.settle("outline.strata", {
        options: [
          ...divisions.map((name) => [name, `Classes, by ${quoted(name)}`]),
          ["", "All one site, with no classes"],
        ],
        former: "",
        question:
          "The file's shapes or cells are of several kinds. Should each kind be a class, with points and a total of " +
          "its own? To use only one of them, fill in “Only the shapes where”.",
      })
    : "";
  return siteFrom(read, outlineOf(read, strata, false), "outline");
}

/** @param {Reader} read @returns {Site} */
function rectangleSite(read) {
  const { sides, placed, axes } = rectangleOf(read);
  const area = sides[0] * sides[1];
  if (!placed)
    return { region: { axes }, source: "rectangle", degrees: false, unit: "m", area, span: Math.sqrt(area) };
  const vertices = ["longitude,latitude", ...cornersOf(axes)].join("\n");
  const outline = read.ask(outlines(vertices, { crs: typedSystem(read), decimal: "point" }), {
    place: "crs",
    words: { assumed_crs: "" },
  });
  return siteFrom(read, outline, "rectangle");
}

/** The site from its outline or, failing that, from its size.
 * @param {Reader} read */
export const drawnSite = (read) => (read.work.files.outline ? outlinedSite(read) : rectangleSite(read));

/** The site as the area within the outermost points.
 * @param {Reader} read @param {Point[]} points @param {string | null} own The system that their file names. */
export function siteAround(read, points, own) {
  const crs = typedSystem(read) ?? own;
  const ring = hullOf(own && crs ? converted(read, points, own, crs, "crs") : points);
  if (ring.length < 4)
    read.halt("outline", "The points lie on one line, so they enclose no site. Drop its outline.");
  const vertices = ["x,y", ...ring.map((point) => point.join(","))].join("\n");
  const swapped = "The points fit this system only with east and north swapped. Swap the two columns.";
  const blame = { place: "crs", words: { needs_crs: "", swapped_coordinates: "" } };
  const outline = read.ask(outlines(vertices, { crs, decimal: "point" }), blame);
  if (outline.warnings.some(({ code }) => code === "swapped_coordinates")) read.halt("crs", swapped);
  if (outline.warnings.some(({ code }) => code === "assumed_crs")) {
    read.halt(
      "crs",
      "The coordinates look like longitude and latitude, not like this system. Type EPSG:4326.",
    );
  }
  return siteFrom(read, outline, "points");
}
