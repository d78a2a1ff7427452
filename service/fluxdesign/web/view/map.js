// The map: a region, a surface over it, and points. A site is drawn to scale; other regions get axes.

import { area, axisTitle, distance, hemispheres, roundNumber } from "../format.js";
import { boxAround, cornersOf, ringsOf } from "../study/geometry.js";
import { compassOf } from "../study/placing.js";
import { classColour, picture } from "./colours.js";
import { h } from "./dom.js";
import { axesOf, canvasFor, frameOf, pathThrough, pointedAt } from "./frame.js";
import { legendPatch } from "./marks.js";
import { figureWidth } from "./results.js";

/** @typedef {import("./frame.js").Frame} Frame */
/** @typedef {import("./colours.js").ColourScale} ColourScale */
/** @typedef {{levels: number[][], values: number[], scale: ColourScale}} Surface */

const SITE_MARGIN = { left: 12, right: 12, top: 20, bottom: 44 };
const TALLEST = 540;

/** @param {Site} site @param {Point[]} extra Points that must show, wherever they lie. @param {number} width
 * @param {number} tallest */
function siteFrame({ region: { axes }, degrees }, extra, width, tallest) {
  const corners = [axes.map(({ min }) => min), axes.map(({ max }) => max)];
  const [across, up] = boxAround([...corners, ...extra], axes);
  const squeeze = degrees ? Math.cos(((up.min + up.max) * Math.PI) / 360) : 1;
  const [wide, tall] = [(across.max - across.min) * squeeze, up.max - up.min];
  const { left, right, top, bottom } = SITE_MARGIN;
  const pixels = Math.min((width - left - right) / wide, (tallest - top - bottom) / tall);
  const side = (width - wide * pixels) / 2;
  return frameOf(across, up, width, tall * pixels + top + bottom, { left: side, right: side, top, bottom });
}

/** @param {Frame} frame @param {number} metres In one unit of the first axis. */
function scaleBar(frame, metres) {
  const length = roundNumber(((frame.width / 4) * metres) / frame.xScale);
  const [pixels, y] = [(length / metres) * frame.xScale, frame.height - 12];
  return h(
    "g",
    { id: "scale-bar" },
    h("path", { d: `M12 ${y - 5}v5h${pixels}v-5` }),
    h("text", { x: 19 + pixels, y: y + 1 }, distance(length)),
  );
}

/** @param {Frame} frame @param {number} angle */
const northArrow = (frame, angle) =>
  h(
    "g",
    {
      id: "north",
      transform: `translate(${frame.width - 20} ${frame.height - 24}) rotate(${angle.toFixed(1)})`,
    },
    h("path", { d: "M0 -4L5 14L0 10L-5 14Z" }),
    h("text", { y: -8, "text-anchor": "middle" }, "N"),
  );

/** @param {Frame} frame @param {Surface} surface */
function painted(frame, { levels: [xs, ys], values, scale }) {
  const href = picture(scale, xs.length, ys.length, (column, row) => values[column * ys.length + row]);
  // Each value belongs to the centre of its pixel.
  const [dx, dy] = [(xs[1] - xs[0]) / 2, (ys[1] - ys[0]) / 2];
  const [x, y] = [frame.x(xs[0] - dx), frame.y(ys[ys.length - 1] + dy)];
  const [width, height] = [frame.x(xs[xs.length - 1] + dx) - x, frame.y(ys[0] - dy) - y];
  return h("image", { href, x, y, width, height, preserveAspectRatio: "none", "clip-path": "url(#inside)" });
}

/** @param {Site} site @param {Compass | null} compass */
function siteFacts(site, compass) {
  const size =
    site.source === "points"
      ? "No outline: the line joins the outermost points"
      : site.area !== null && area(site.area);
  return [size, compass && `centre ${hemispheres(compass.centre)}`, site.region.crs]
    .filter(Boolean)
    .join(" · ");
}

/** @param {Reader} read
 * @param {object} map
 * @param {Api["Region"]} map.region
 * @param {Site} [map.site]
 * @param {string} map.label
 * @param {Surface | null} [map.surface]
 * @param {Point[]} [map.extra]
 * @param {(frame: Frame) => Content} [map.marks]
 * @param {(point: Point) => void} [map.onPick]
 * @param {Content} [map.legend]
 * @param {number} [map.tallest] In pixels.
 * @param {number} [map.share] Of the panel's width. */
export function mapOf(
  read,
  { region, site, label, surface, extra = [], marks, onPick, legend, share, tallest = TALLEST },
) {
  const [across, up] = region.axes;
  const width = figureWidth(share);
  const frame = site
    ? siteFrame(site, extra, width, tallest)
    : frameOf(across, up, width, Math.min(TALLEST, 0.9 * width));
  const compass = site ? read.attempt(() => compassOf(read, site)) : null;
  const metres = compass?.metres ?? (site && !region.crs && site.area !== null ? 1 : null);
  /** @param {Point[][]} rings */
  const pathOf = (rings) => rings.map((ring) => `${pathThrough(frame, ring)}Z`).join("");
  const d = pathOf(region.polygon ? ringsOf(region) : [cornersOf(region.axes)]);
  const classes = (region.strata ?? []).map(({ name, polygon }, index) => ({
    name,
    d: pathOf(ringsOf({ axes: region.axes, polygon })),
    fill: surface ? "none" : classColour(index),
  }));
  const onclick = onPick && ((/** @type {MouseEvent} */ event) => onPick(pointedAt(frame, event)));
  return h(
    "figure",
    { key: "map" },
    canvasFor(
      frame,
      { id: "map", role: "group", "aria-label": label, class: onPick && "pickable", onclick },
      h("clipPath", { id: "inside" }, h("path", { d, "clip-rule": "evenodd" })),
      h("path", { class: "ground", d }),
      surface && painted(frame, surface),
      classes.map(({ name, d, fill }) => h("path", { class: "class", d, fill }, h("title", {}, name))),
      h("path", { class: site?.source === "points" ? "outline unsure" : "outline", d }),
      !site && axesOf(frame, axisTitle(across), axisTitle(up)),
      marks?.(frame),
      metres !== null && scaleBar(frame, metres),
      compass && northArrow(frame, compass.north),
    ),
    h(
      "figcaption",
      {},
      h(
        "div",
        { class: "legend" },
        legend,
        !surface && classes.map(({ name, fill }) => legendPatch(fill, name)),
      ),
      site && h("p", { id: "site-facts" }, siteFacts(site, compass)),
    ),
  );
}
