// What to do about each of the service's warnings, in terms of the page's controls and of work in the field.
// A warning that is not listed already says so in plain words, or cannot arise from the page.

const REDRAW = "Check it on the map, and redraw it if it is wrong.";
const AS_CLASS = "draw them as a named shape in the outline, so that they become a class";
const SHORT_OF_POINTS = "Raise “Least points in each class”, or measure more there.";
const OTHER_SYSTEM = "Type the site's UTM zone, or EPSG:4326, under “Coordinate system”.";

/** For each code: from where on the service's own words give way, and the page's words that take their place.
 * @type {Record<string, [RegExp, string]>} */
const ADVICE = {
  // Files
  assumed_encoding: [
    /If names look wrong|$/,
    "If names look wrong, save the file as UTF-8 and drop it again.",
  ],
  assumed_layout: [
    /^/,
    "The file can be read in two ways, which give other numbers. Under “How the file is read”, set “Line of the names” and “Cells are parted by”.",
  ],
  hidden_rows: [/To leave rows out/, "If they should not count, delete them and drop the file again."],
  percent_values: [/$/, "Check that “Unit of the values” suits that."],
  assumed_columns: [/If it is one plain|$/, "If that is wrong, name the columns in the file's first row."],
  assumed_crs: [/$/, "Check the centre under the map, and correct “Coordinate system” if it is wrong."],
  converted_crs: [/$/, "Check the centre under the map."],
  no_header: [/$/, "Check which columns are chosen here."],
  sparse_columns: [/Name one in/, "Fill in more of such a column, if you need it."],
  null_cells: [/$/, "Correct those cells, and drop the file again."],
  dropped_uncertainty: [
    /The uncertainties need/,
    "To use the uncertainties, give them a column and choose it under “Its standard error”.",
  ],
  thinned_raster: [/For every cell/, "Drop the site's outline, or crop the raster to the site."],
  mended_outline: [/Check the shape|$/, REDRAW],
  simplified_outline: [/$/, "If that matters, split the site into parts with fewer corners."],
  strata_overlap: [/$/, REDRAW],
  strata_gap: [/$/, REDRAW],
  polygon_clipped: [/Widen the axes|$/, REDRAW],

  // Places
  projection_distorts: [/Ranges and|Smaller parts|$/, OTHER_SYSTEM],
  unit_mismatch: [/Correct the label/, "Check “Coordinate system”."],
  outside_region: [/Check the coordinates|$/, "Check their coordinates, or redraw the outline."],
  far_from_covariates: [
    /Extend the table/,
    "Under “Covariates”, drop a table or raster that covers the whole site.",
  ],
  rough_area: [/With a table on/, "Draw it as a named shape in the outline, whose area is exact."],
  thin_strata: [/, so \/estimate|, and it takes/, `. ${SHORT_OF_POINTS}`],
  one_model_for_strata: [
    /^/,
    "The classes are taken to vary alike. If one varies more, give it more under “Least points in each class”.",
  ],
  no_alternate: [
    /Lower the distance/,
    "Under “More options”, lower “Alternates beyond” or “Least distance”.",
  ],
  few_replacements: [/$/, "For more, make “Only on a grid of” finer."],
  candidates_area: [
    /^/,
    "The points are drawn among the cells of your grid. To draw them anywhere, clear “Only on a grid of”.",
  ],

  // Fits
  no_spatial_structure: [
    /^/,
    "Neighbours are no more alike than distant points, so a map will show little. A total is not harmed. To find the patches, measure some pairs of points close together.",
  ],
  weakly_identified: [
    /^/,
    "The data hardly determine how far the correlation reaches, or in which direction. Measure some close pairs, or try another choice under “Shape of the correlation”.",
  ],
  at_bound: [
    /^/,
    "These points cannot measure how far the correlation reaches. A total allows for that. For a map, try another choice under “Shape of the correlation”, or measure some close pairs.",
  ],
  nugget_at_bound: [
    /^/,
    "No scatter shows between close neighbours. Measure a few places twice, to see the true error.",
  ],
  tied_values: [
    /A Gaussian field/,
    "The pattern cannot be fitted well to such data. Draw the active area as a named shape in the outline, or choose another “Measured value”.",
  ],
  outliers: [/Check them/, "Check them in your notes, and keep them if they are real."],
  overshoot: [/A smooth/, "Under “Shape of the correlation”, choose “Exponential”."],
  approximated: [
    /^/,
    "With so many points, each was compared only with its nearest neighbours, which changes the result very little. Nothing needs doing.",
  ],
  reduced_precision: [
    /^/,
    "Some points lie so close together that the last digits are unsure. Average their values, or set a “Least distance”.",
  ],
  coarse_quadrature: [/Averaging over targets|$/, "An outline with fewer narrow parts would cure that."],

  // Totals
  dominated: [
    /The data cannot show/,
    `So few cannot show how common such hot spots are, and the truth may lie outside the interval. Check them, and keep them if they are real. Then measure at more places, or map the hot spots and ${AS_CLASS}.`,
  ],
  preferential: [/Make those areas/, `Map those areas, and ${AS_CLASS}.`],
  missed_tail: [/Add points, or/, `Measure at more places, or map the hot spots and ${AS_CLASS}.`],
  clustered: [/Measure in the gaps/, "Measure in the gaps, or drop an outline of only what was surveyed."],
  errors_follow_values: [
    /Leave the errors out/,
    "Set “Its standard error” to “Not known”: the scatter of the values already holds the errors.",
  ],
  constant_values: [/Check the column/, "Check the choice under “Measured value”."],
  trend_simplified: [/Add points, or/, "Measure at more places, or use fewer under “Covariates”."],
  revisited_places: [/$/, "For a sum over the dates, start from “A season”."],
  area_mismatch: [
    /^/,
    "This area does not suit the ground that the points cover. Check “Unit of the weights”, or the area that you typed.",
  ],
  mean_near_zero: [
    /Ask for a margin/,
    "Choose “The number of points” under “What is fixed?”, and measure as many as you can.",
  ],
};

/** The codes of what is only worth knowing, and calls for nothing. */
export const HARMLESS = /^(skipped_title|no_certificate|nugget_at_bound|approximated|one_model_for_strata)$/;

/** What the service found, followed by what to do about it here.
 * @param {Api["Notice"]} warning */
export function withAdvice({ code, message }) {
  if (!Object.hasOwn(ADVICE, code)) return message;
  const [from, advice] = ADVICE[code];
  const at = message.search(from);
  return `${(at < 0 ? message : message.slice(0, at)).trim()} ${advice}`.replace(" . ", ". ").trim();
}
