// A plan's points: on a map or along an axis, and as a list.

import { axisTitle, coordinate, figure } from "../format.js";
import { ZERO_CELSIUS, kelvinOffset } from "../study/laboratory.js";
import { withCounts } from "../study/plan.js";
import { errorRaster } from "../study/rasters.js";
import { plusMinus } from "../study/scores.js";
import { errorChart, runsChart } from "./charts.js";
import { colourScale } from "./colours.js";
import { handles } from "./handles.js";
import { mapOf } from "./map.js";
import { legendKey, legendRamp, symbols } from "./marks.js";
import { PAIRED, pair, table } from "./results.js";

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {Content} curve */
export function planFigures(read, study, plan, curve) {
  const { region, site, scale } = study;
  // For a total, the classes tell more than the error at each spot, and a drawn sample uses no model.
  const plain = study.criterion === "block_mspe" && (site?.classes || plan.record);
  const raster = plain ? null : read.attempt(() => errorRaster(read, study, plan));
  if (region.axes.length === 1) {
    const [factor, title] = scale.kind === "log" ? [100, "Standard error of k (%)"] : [1, "Standard error"];
    return [
      runsChart(region.axes[0], plan.points),
      raster &&
        errorChart(
          region.axes[0],
          raster.levels[0],
          raster.errors.map((error) => factor * error),
          title,
        ),
      curve,
    ];
  }
  const shown = raster?.errors.filter((_, cell) => raster.inside?.[cell] ?? true) ?? [];
  const surface =
    raster && shown.length
      ? { levels: raster.levels, values: raster.errors, scale: colourScale(shown, "error") }
      : null;
  const stations = plan.points.slice(0, plan.stations);
  const slice = region.axes.length > 2 ? ", midway along the other axes" : "";
  return pair(
    mapOf(read, {
      share: curve ? PAIRED.map : 1,
      region,
      site,
      label: surface ? "The points, over the error of prediction" : "The points",
      surface,
      extra: plan.points,
      marks: (frame) => [symbols(frame, "station", stations), handles(frame, study, plan)],
      legend: [
        legendKey("point", "New point"),
        stations.length > 0 && legendKey("station", "Pilot point"),
        surface &&
          legendRamp(
            `Standard error${scale.kind === "plain" && scale.unit ? ` (${scale.unit})` : ""}${slice}`,
            surface.scale,
            (error) =>
              scale.kind === "log"
                ? `× ${figure(Math.exp(error))}`
                : plusMinus(error, { ...scale, unit: "" }),
          ),
      ],
    }),
    curve,
  );
}

/** The headings of a table of points, and a function that gives a point's cells.
 * @param {Reader} read @param {Study} study */
export function pointColumns(read, { region: { axes }, site }) {
  const celsius = kelvinOffset(read) > 0;
  /** @param {Point} point */
  const cellsOf = (point) => [
    ...axes.map((axis, index) => coordinate(point[index], axis, site?.degrees)),
    ...(celsius ? [coordinate(point[0] - ZERO_CELSIUS, axes[0])] : []),
  ];
  return { headings: [...axes.map(axisTitle), ...(celsius ? ["T (°C)"] : [])], cellsOf };
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {string} noun */
export function pointList(read, study, { points, stations }, noun) {
  const { headings, cellsOf } = pointColumns(read, study);
  const rows = withCounts(points.slice(stations), cellsOf).map(({ cells, count }) => ({
    cells: [...cells, `${count}`],
  }));
  return table("points", [...headings, noun === "run" ? "Runs" : "Times"], rows);
}
