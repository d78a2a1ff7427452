// The colours of the prediction error: pale where it is small, dark where it is large.

const STOPS = [[247, 252, 240], [204, 235, 197], [123, 204, 196], [43, 140, 190], [8, 52, 110]];

function colour(share) {
  const position = Math.min(Math.max(share, 0), 1) * (STOPS.length - 1);
  const low = Math.min(Math.floor(position), STOPS.length - 2);
  return STOPS[low].map((value, channel) => value + (STOPS[low + 1][channel] - value) * (position - low));
}

/** A picture as a data URL. `shareAt(column, row)` is from 0 to 1, and rows count upwards. */
export function picture(columns, rows, shareAt) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      image.data.set([...colour(shareAt(column, row)), 255], 4 * ((rows - 1 - row) * columns + column));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}
