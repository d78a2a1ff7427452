// The points over the prediction error, which a pointer or the keyboard can move.

import { byId, figure, shape } from "./dom.js";
import { insideOutline, ringsOf } from "./geometry.js";
import { picture } from "./shades.js";

const MARGIN = { left: 84, right: 16, top: 14, bottom: 46 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const title = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

function ticks({ min, max }, count) {
  const rough = (max - min) / Math.max(count, 2);
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.ceil(min / step);
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, index) => (first + index) * step);
}

export class PlanMap {
  /** `onMove` is called after a point of the scene has been moved in place. */
  constructor(svg, onMove) {
    Object.assign(this, { svg, onMove, scene: null, raster: null, current: 0 });
    new ResizeObserver(() => this.scene && this.draw()).observe(svg);
    byId("ramp").src = picture(64, 1, (column) => column / 63);
  }

  /** A scene is { region, stations, points, stretch }; a stretch keeps a site's true shape. */
  show(scene) {
    Object.assign(this, { scene, raster: null, current: Math.min(this.current, scene.points.length - 1) });
    this.draw();
  }

  shade(raster) {
    this.raster = raster;
    const errors = raster?.mspe.map(Math.sqrt) ?? [];
    const shown = errors.filter((_, cell) => raster.inside?.[cell] ?? true);
    const [low, high] = shown.length ? [Math.min(...shown), Math.max(...shown)] : [null, null];
    byId("legend-low").textContent = figure(low < 1e-6 * high ? 0 : low, 2);
    byId("legend-high").textContent = figure(high, 2);
    if (!raster) return this.backdrop.replaceChildren();
    const [xs, ys = [0]] = raster.levels;
    const { left, top, width, height } = this.frame;
    const share = (column, row) => (errors[column * ys.length + row] - low) / (high - low || 1);
    // Cells are centred on their levels, so the picture overhangs the region by half a cell.
    const [across, up] = [width / (xs.length - 1), ys.length > 1 ? height / (ys.length - 1) : 0];
    const box = { x: left - across / 2, y: top - up / 2, width: width + across, height: height + up };
    const href = picture(xs.length, ys.length, share);
    this.backdrop.replaceChildren(shape("image", { ...box, href, preserveAspectRatio: "none" }));
  }

  layOut() {
    const { region, stretch } = this.scene;
    const [x, y] = region.axes;
    const room = this.svg.getBoundingClientRect();
    const across = room.width - MARGIN.left - MARGIN.right;
    const down = room.height - MARGIN.top - MARGIN.bottom;
    const ratio = y ? stretch && (stretch * (y.max - y.min)) / (x.max - x.min) : 0.2;
    const [width, height] = ratio ? [Math.min(across, down / ratio), Math.min(down, across * ratio)] : [across, down];
    this.frame = { left: MARGIN.left + (across - width) / 2, top: MARGIN.top + (down - height) / 2, width, height };
  }

  toScreen(point) {
    const { left, top, width, height } = this.frame;
    const [x, y = 0.5] = this.scene.region.axes.map(({ min, max }, axis) => (point[axis] - min) / (max - min));
    return [left + x * width, top + (1 - y) * height];
  }

  rulers() {
    const { left, top, width, height } = this.frame;
    const [x, y] = this.scene.region.axes;
    const text = (attributes, words) => shape("text", { "text-anchor": "middle", ...attributes }, words);
    const parts = [text({ class: "title", x: left + width / 2, y: top + height + 41 }, title(x))];
    for (const value of ticks(x, width / 85)) {
      const [at] = this.toScreen([value, y?.min]);
      parts.push(shape("path", { class: "tick", d: `M${at} ${top + height + 4}v5` }));
      parts.push(text({ x: at, y: top + height + 22 }, figure(value, 12)));
    }
    if (!y) return parts;
    parts.push(text({ class: "title", transform: `translate(${left - 72} ${top + height / 2}) rotate(-90)` }, title(y)));
    for (const value of ticks(y, height / 60)) {
      const [, at] = this.toScreen([x.min, value]);
      parts.push(shape("path", { class: "tick", d: `M${left - 4} ${at}h-5` }));
      parts.push(text({ "text-anchor": "end", x: left - 11, y: at + 4 }, figure(value, 12)));
    }
    return parts;
  }

  draw() {
    this.layOut();
    const { region, stations, points } = this.scene;
    const { left, top, width, height } = this.frame;
    const trace = (ring) => `M${ring.map((point) => this.toScreen(point)).join("L")}Z`;
    const d = region.polygon ? ringsOf(region.polygon).map(trace).join("") : `M${left} ${top}h${width}v${height}H${left}Z`;
    const station = (point) =>
      shape("path", { class: "station", d: "M0-4.5 4.5 3.5H-4.5Z", transform: `translate(${this.toScreen(point)})` });
    const hadFocus = this.svg.contains(document.activeElement);
    this.backdrop = shape("g", { "clip-path": "url(#outline)" });
    this.handles = points.map((_, index) => this.handle(index));
    this.svg.replaceChildren(
      shape("clipPath", { id: "outline" }, shape("path", { d, "clip-rule": "evenodd" })),
      this.backdrop,
      shape("path", { class: "border", d }),
      shape("g", { "aria-hidden": "true" }, ...this.rulers(), ...stations.map(station)),
      ...this.handles,
    );
    points.forEach((_, index) => this.place(index));
    if (hadFocus) this.choose(this.current);
    this.shade(this.raster);
  }

  handle(index) {
    const radius = this.scene.points.length > 150 ? 3.5 : 5.5;
    const parts = [shape("title"), shape("circle", { class: "reach", r: 2 * radius }), shape("circle", { class: "point", r: radius })];
    const node = shape("g", { class: "handle", role: "button", tabindex: index === this.current ? 0 : -1 }, ...parts);
    node.onpointerdown = (event) => {
      this.choose(index);
      node.setPointerCapture(event.pointerId);
    };
    node.onpointermove = (event) => {
      if (!node.hasPointerCapture(event.pointerId)) return;
      const room = this.svg.getBoundingClientRect();
      this.moveTo(index, event.clientX - room.left, event.clientY - room.top);
    };
    node.onkeydown = (event) => {
      const [x, y] = this.toScreen(this.scene.points[index]);
      const step = event.shiftKey ? 20 : 4;
      const turn = { PageDown: 1, PageUp: this.handles.length - 1 }[event.key];
      if (turn !== undefined) this.choose((index + turn) % this.handles.length);
      else if (ARROWS[event.key]) this.moveTo(index, x + step * ARROWS[event.key][0], y - step * ARROWS[event.key][1]);
      else return;
      event.preventDefault();
    };
    return node;
  }

  choose(index) {
    this.handles[this.current].setAttribute("tabindex", -1);
    this.current = index;
    this.handles[index].setAttribute("tabindex", 0);
    this.handles[index].focus({ preventScroll: true });
  }

  place(index) {
    const point = this.scene.points[index];
    const where = this.scene.region.axes.map(({ name }, axis) => `${name} ${figure(point[axis], 7)}`).join(", ");
    this.handles[index].setAttribute("transform", `translate(${this.toScreen(point)})`);
    this.handles[index].firstChild.textContent = `Point ${index + 1}: ${where}`;
  }

  moveTo(index, x, y) {
    const { left, top, width, height } = this.frame;
    const { region, points } = this.scene;
    const shares = [(x - left) / width, 1 - (y - top) / height];
    const moved = region.axes.map(({ min, max }, axis) =>
      axis < 2 ? Math.min(Math.max(min + shares[axis] * (max - min), min), max) : points[index][axis],
    );
    if (!insideOutline(region, moved)) return;
    points[index] = moved;
    this.place(index);
    this.onMove();
  }
}
