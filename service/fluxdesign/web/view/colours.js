// Colour scales, and the pictures that are painted with them.

import { extentOf } from "../study/geometry.js";

/** Both darken steadily, so that they survive a grey printer and colour blindness. */
const RAMPS = {
  error: [
    [255, 255, 252],
    [232, 244, 236],
    [198, 227, 222],
    [150, 199, 208],
    [96, 156, 187],
  ],
  value: [
    [255, 248, 214],
    [250, 212, 128],
    [236, 146, 74],
    [190, 72, 66],
    [98, 26, 70],
  ],
};
/** Pale, so that points show on them, and apart in hue or lightness for the colour blind. */
const CLASS_COLOURS = [
  "#bfe0c9",
  "#e6d3ea",
  "#b7d4ee",
  "#deded8",
  "#f3e3a1",
  "#a9dcdc",
  "#f2cdb4",
  "#cdc8ee",
];

/** @param {number} index */
export const classColour = (index) => CLASS_COLOURS[index % CLASS_COLOURS.length];

/** Values count as skewed when the median lies below this share of the way from the least to the most. */
const SKEWED_BELOW = 0.25;

/** A scale on which skewed values are spread out, so that one hot spot does not leave the rest blank.
 * @param {number[]} values @param {keyof RAMPS} ramp */
export function colourScale(values, ramp) {
  const { min, max } = extentOf(values);
  const span = max - min || 1;
  const middle = (values.toSorted((a, b) => a - b)[values.length >> 1] - min) / span;
  // log(1 + bend·x) / log(1 + bend) is a half at x = middle.
  const bend = middle < SKEWED_BELOW ? Math.min((1 - 2 * middle) / middle ** 2, 1e7) : 1e-6;
  const stops = RAMPS[ramp];
  /** @param {number} share */
  const valueAt = (share) => min + (span * Math.expm1(share * Math.log1p(bend))) / bend;
  /** @param {number} value */
  const channels = (value) => {
    const share = Math.log1p(bend * Math.min(Math.max((value - min) / span, 0), 1)) / Math.log1p(bend);
    const at = share * (stops.length - 1);
    const low = Math.min(Math.floor(at), stops.length - 2);
    return stops[low].map((own, channel) => Math.round(own + (stops[low + 1][channel] - own) * (at - low)));
  };
  return { valueAt, channels, colour: (/** @type {number} */ value) => `rgb(${channels(value).join(" ")})` };
}

/** @typedef {ReturnType<typeof colourScale>} ColourScale */

/** A picture as a data URL. Rows count upwards, and NaN is left clear.
 * @param {ColourScale} scale @param {number} columns @param {number} rows
 * @param {(column: number, row: number) => number} valueAt */
export function picture(scale, columns, rows, valueAt) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const value = valueAt(column, row);
      if (!Number.isNaN(value))
        image.data.set([...scale.channels(value), 255], 4 * ((rows - 1 - row) * columns + column));
    }
  }
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  return canvas.toDataURL();
}
