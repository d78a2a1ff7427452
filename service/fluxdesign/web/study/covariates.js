// What else is known about the site, for the trend: from a table of its own, or from the pilot's columns.

import { coordinatesOf, pointIn } from "./columns.js";
import { onSite } from "./placing.js";
import { drawnSite } from "./site.js";
import { overviewOf, rowsOf } from "./table.js";

/** A raster is cut to the site, which keeps every one of its cells there.
 * @param {Reader} read @returns {TableOptions} */
export function covariateView(read) {
  if (!read.work.files.outline || !read.work.files.covariates) return {};
  const { axes, crs } = drawnSite(read).region;
  return { crs, bbox: [axes[0].min, axes[1].min, axes[0].max, axes[1].max].join() };
}

/** The columns on offer, and how each is used.
 * @param {Reader} read */
export function covariateChoices(read) {
  const [file, view] = [read.work.files.covariates ? "covariates" : "pilot", covariateView(read)];
  const { numeric_columns, text_columns } = overviewOf(read, file, view);
  const columns = coordinatesOf(read, file, view);
  const taken = [
    columns.x,
    columns.y,
    ...["value", "group"].map((part) => read.dilemmas.get(`${file}.${part}`)?.value),
  ];
  const choices = [...numeric_columns, ...text_columns]
    .filter((name) => !taken.includes(name))
    .map((name) => {
      const [control, numeric] = [`${file}.use.${name}`, numeric_columns.includes(name)];
      return {
        name,
        control,
        numeric,
        use: read.choice(control, numeric ? ["", "number", "classes"] : ["", "classes"]),
      };
    });
  return { file, view, columns, choices };
}

/** @param {Reader} read @param {Site} site
 * @param {Line[]} lines The pilot's lines that count, should its own columns be the covariates.
 * @returns {Api["Covariates"] | undefined} */
export function covariatesOf(read, site, lines) {
  const { file, view, columns, choices } = covariateChoices(read);
  const [numbers, classes] = ["number", "classes"].map((use) =>
    choices.filter((own) => own.use === use).map(({ name }) => name),
  );
  if (!numbers.length && !classes.length) return undefined;
  const table = rowsOf(read, file, [columns.x, columns.y, ...numbers], classes, "covariates", view);
  const labels = classes.map((name) => table.labels[name]);
  const counted = new Set(file === "pilot" ? lines : table.lines);
  const kept = [...table.rows.keys()].filter(
    (row) => counted.has(table.lines[row]) && labels.every((own) => own[row]),
  );
  if (!kept.length) read.halt("covariates", "No row has all of these covariates. Use fewer.");
  const rows = kept.map((row) => table.rows[row]);
  if (file === "pilot") {
    const text =
      "Each place takes the covariates of the nearest pilot point. A table that covers the site is better.";
    read.note({ place: "covariates", level: "info", text });
  }
  return {
    points: onSite(
      read,
      site,
      rows.map((row) => pointIn(read, file, columns, row)),
      columns.crs,
      file,
    ),
    columns: Object.fromEntries([
      ...numbers.map((name, index) => [name, rows.map((row) => row[2 + index])]),
      ...classes.map((name, index) => [name, kept.map((row) => labels[index][row])]),
    ]),
  };
}

/** @param {Reader} read @param {Api["Region"]} region @returns {Api["LinearTrend"] | undefined} */
export function trendOn(read, { axes, covariates }) {
  const terms = [
    ...(read.flag("gradient") ? axes.map(({ name }) => name) : []),
    ...Object.keys(covariates?.columns ?? {}),
  ];
  return terms.length ? { type: "linear", terms } : undefined;
}
