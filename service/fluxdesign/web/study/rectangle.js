// A site with no file: a rectangle of a given size, at a given place on Earth if the user knows it.

import { SQUARE_METRES_A_HECTARE } from "../format.js";
import { PLANE, metresPerDegree } from "./placing.js";

const NUMBER = String.raw`(\d+(?:\.\d+)?)`;
const ANGLE = new RegExp(
  String.raw`^([NSEW+-]?)\s*${NUMBER}(?:[°\s]+${NUMBER}(?:['′’\s]+${NUMBER})?)?[°'′’"″”\s]*([NSEW]?)$`,
);
const ANGLES = {
  longitude: { hemispheres: "EW", most: 180, example: "-84.127 or 84°07'37\"W" },
  // Nearer the pole, a box in degrees is no longer a rectangle on the ground.
  latitude: { hemispheres: "NS", most: 89, example: "39.015 or 39°00'54\"N" },
};

/** In degrees, from decimals or from minutes and seconds as a receiver shows them.
 * @param {Reader} read @param {keyof ANGLES} name */
function angleOf(read, name) {
  const { hemispheres, most, example } = ANGLES[name];
  const text = read.text(name).toUpperCase().replace("−", "-");
  if (!text) read.pose(name, `Type the ${name} too, or leave both blank.`);
  const [, before, degrees, minutes = "0", seconds = "0", after] = ANGLE.exec(text) ?? [];
  const side = `${before}${after}`;
  const size = Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600;
  if (!["", "+", "-", ...hemispheres].includes(side) || Math.max(Number(minutes), Number(seconds)) >= 60)
    read.halt(name, `Type the ${name} as ${example}.`);
  if (size > most) read.halt(name, `A ${name} here is at most ${most}°. Check that the two are not swapped.`);
  return /[-SW]/.test(side) ? -size : size;
}

/** From west to east and from south to north, in metres. An area alone gives a square.
 * @param {Reader} read */
function sidesOf(read) {
  const [width, length] = ["width", "length"].map((name) => read.number(name, { above: 0, blank: 0 }));
  const size = SQUARE_METRES_A_HECTARE * read.number("hectares", { above: 0, blank: 0 });
  if (width && length) {
    if (size && Math.abs((width * length) / size - 1) > 0.01)
      read.halt("hectares", "The width and the length give another area. Clear one of the three.");
    return [width, length];
  }
  if (!size) read.halt();
  const across = width || (length ? size / length : Math.sqrt(size));
  return [across, size / across];
}

/** The box in metres from its south-west corner or, if it has a place, in longitude and latitude.
 * @param {Reader} read */
export function rectangleOf(read) {
  const sides = sidesOf(read);
  if (!read.text("latitude") && !read.text("longitude"))
    return {
      sides,
      placed: false,
      axes: PLANE.map((axis, index) => ({ ...axis, max: sides[index], unit: "m" })),
    };
  const centre = [angleOf(read, "latitude"), angleOf(read, "longitude")].reverse();
  const axes = Object.keys(ANGLES).map((name, index) => {
    const half = sides[index] / metresPerDegree(centre[1])[index] / 2;
    return { name, min: centre[index] - half, max: centre[index] + half };
  });
  return { sides, placed: true, axes };
}
