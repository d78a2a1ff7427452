// How good a plan is, in the user's terms: ± so much, never a determinant.

import { figure, percent, quantity } from "../format.js";
import { compare, criteria, designOf, sampleSize } from "../service/questions.js";
import { GAS_CONSTANT } from "./laboratory.js";
import { requestOf } from "./orders.js";
import { ANY_SIZE } from "./search.js";

/** Up to this, an error in a logarithm reads well as a percentage; above it, as a factor. */
const SMALL_LOG_ERROR = 0.25;
/** Past this, a factor of a million, the figure says nothing. */
const LARGE_LOG_ERROR = 14;
/** A target that any design meets. */
const ANY_MARGIN = 1e90;
/** An interval looks lopsided when one side is this many times the other. */
const LOPSIDED = 1.1;

const WORDS = {
  beyond_float64: "",
  coarse_quadrature: "",
  sizes_differ: "",
  out_of_reach: "",
  outside_region:
    "Some of the points lie outside the region. They still count in these scores. Press “Find the plan” for new ones.",
  not_identifiable:
    "These points cannot tell the model's parameters apart. Use more points, or estimate fewer parameters.",
};

/** @param {Study} study @returns {Blame} */
const blameFor = ({ pointers, lines }) => ({ place: "scores", pointers, lines, words: WORDS });

/** @param {number} error The standard error of a natural logarithm. */
const logError = (error) =>
  error < SMALL_LOG_ERROR
    ? `±${percent(error)}`
    : `a factor of ${figure(Math.exp(error), error < 1 ? 3 : 2)}`;

/** @param {number} error @param {ValueScale} scale */
export function plusMinus(error, { kind, unit }) {
  return kind === "log"
    ? logError(error)
    : `±${kind === "relative" ? percent(error) : quantity(error, unit)}`;
}

/** What /sample-size makes of a plan, so that a score has the same footing as the curve. It scores fixed points
 * as its size 0, and a sample that is still to be drawn by its size alone.
 * @param {Reader} read @param {Study} study @param {Plan} plan */
function outlookOf(read, study, { points, stations, result, record, order }) {
  const { region, model, robust, pilot, mean, level, site } = study;
  /** @param {Api["SampleSizeResult"]} answer @param {number} size */
  const at = ({ curve, design, likely_interval }, size) => ({
    margin: curve.find((entry) => entry.size === size)?.value,
    likely: design.points.length === points.length ? likely_interval : null,
  });
  if (result && "curve" in result) return at(result, points.length - stations);
  const question = sampleSize({
    region,
    model,
    robust,
    pilot,
    mean,
    search: record
      ? {
          type: "points",
          size: points.length,
          least_per_stratum: order && requestOf(order).search.least_per_stratum,
        }
      : { type: "points", size: 1, fixed: points },
    target: site ? { relative_margin: record ? ANY_SIZE : 1, level } : { margin: ANY_MARGIN, level },
    sampling: record && "balanced",
    seed: record?.seed,
    effort: "quick",
  });
  return at(read.ask(question, blameFor(study)), record ? points.length : 0);
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @returns {Score[]} */
function marginScores(read, study, plan) {
  const { margin, likely } = outlookOf(read, study, plan);
  const { robust, level = 0.95, scale, site } = study;
  const label = `Margin of the ${site ? "total" : "mean"}`;
  if (margin == null)
    return [{ id: "margin", label, value: "–", detail: "There are too few points for an interval" }];
  const confidence = `${percent(level)} confidence`;
  if (!site) return [{ id: "margin", label, value: plusMinus(margin, scale), detail: confidence }];
  const hardest = robust ? " on the hardest field allowed for" : "";
  const detail = `${confidence}, kept by four campaigns in five${hardest}`;
  const scores = [{ id: "margin", label, value: `±${percent(margin, 3)}`, detail }];
  if (!likely) return scores;
  const value = `−${percent(likely.below)} to +${percent(likely.above)}`;
  const why = likely.above > LOPSIDED * likely.below ? "; longer above, as hot spots may be missed" : "";
  return [
    ...scores,
    { id: "likely", label: "Interval to expect", value, detail: `In a typical campaign${why}` },
  ];
}

/** @param {Reader} read @param {Study} study @param {Point[]} points */
const evaluationOf = (read, study, points, quiet = false) =>
  read.ask(
    criteria({
      region: study.region,
      model: study.model,
      design: designOf(points),
      criteria: [study.criterion],
    }),
    { ...blameFor(study), quiet },
  );

/** @param {Reader} read @param {Study} study @param {Plan} plan @returns {Score[]} */
function mapScores(read, study, plan) {
  /** @param {Point[]} points */
  const typical = (points, quiet = false) => {
    const share = evaluationOf(read, study, points, quiet).criteria.imspe.value;
    return share === null
      ? "–"
      : plusMinus(Math.sqrt(share * (study.model.covariance.variance ?? 1)), study.scale);
  };
  const before = plan.stations
    ? read.attempt(() => typical(plan.points.slice(0, plan.stations), true))
    : null;
  const detail = `One standard error${study.scale.kind === "relative" ? ", as a share of the mean" : ""}`;
  return [
    {
      id: "error",
      label: "Typical error of the map",
      value: typical(plan.points),
      detail: before ? `${before} from the pilot alone` : detail,
    },
  ];
}

/** A parameter's name, and its standard error in the form in which it is quoted.
 * @param {string} name @param {number | null} error @param {Api["Model"]} model @param {Api["Axis"][]} axes */
function parameterError(name, error, { covariance, trend }, axes) {
  const axis = axes.findIndex((own) => name === `rate_${own.name}`);
  const isRate = name === "rate" || axis >= 0;
  const arrhenius = trend?.type === "arrhenius";
  const names = new Map([
    ["mu", arrhenius ? "n" : "μ"],
    ["mean", "the mean"],
    ["variance", "the sill"],
    ["nugget", "the nugget"],
  ]);
  const label = isRate
    ? `the range${axis < 0 ? "" : ` along ${axes[axis].name}`}`
    : (names.get(name) ?? name.replace(/^slope_/, "the slope along "));
  if (error === null) return { label, value: "not determined" };
  // A range and its rate have the same relative error.
  const rate = covariance.rates?.[Math.max(axis, 0)] ?? 1 / (covariance.ranges?.[Math.max(axis, 0)] ?? 1);
  const sizes = new Map([
    ["A", trend && "A" in trend ? trend.A : 0],
    ["variance", covariance.variance],
  ]);
  const size = isRate ? rate : sizes.get(name);
  if (size)
    return { label, value: error / size > LARGE_LOG_ERROR ? "not determined" : logError(error / size) };
  if (name !== "B" || !arrhenius) return { label, value: `±${figure(error)}` };
  return {
    label,
    value: `±${quantity(error, "K")}`,
    detail: `±${quantity(error * GAS_CONSTANT, "kJ/mol")} in E = R·B`,
  };
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @returns {Score[]} */
function parameterScores(read, study, plan) {
  const { information } = evaluationOf(read, study, plan.points);
  return (information?.parameters ?? []).map((name, index) => {
    const own = parameterError(
      name,
      information?.standard_errors[index] ?? null,
      study.model,
      study.region.axes,
    );
    return { ...own, id: `error-${name}`, label: `Standard error of ${own.label}` };
  });
}

/** @param {Reader} read @param {Study} study @param {Plan} plan */
export function scoresOf(read, study, plan) {
  if (study.criterion === "block_mspe") return marginScores(read, study, plan);
  if (study.criterion === "imspe") return mapScores(read, study, plan);
  return study.criterion === "entropy" ? [] : parameterScores(read, study, plan);
}

/** @param {Reader} read @param {Study} study @param {Plan} plan @param {{shape: number[], points: Point[]}} grid @returns {Score} */
export function againstGrid(read, study, plan, { shape, points }) {
  const designs = [points, plan.points].map((own, index) => ({
    name: ["regular", "plan"][index],
    design: designOf(own),
  }));
  const { rows } = read.ask(
    compare({ region: study.region, models: [study.model], designs, criteria: [study.criterion] }),
    blameFor(study),
  );
  const { efficiency } = rows[1].criteria[study.criterion];
  const detail =
    shape.length > 1 ? `Against a regular ${shape.join(" × ")} grid` : `Against ${shape[0]} equally spaced`;
  return {
    id: "efficiency",
    label: "Efficiency",
    value: efficiency === null ? "–" : percent(efficiency, 3),
    detail,
  };
}

/** @param {Plan} plan @returns {Score[]} */
export function certificateOf({ result }) {
  const certificate = result && "certificate" in result && result.certificate;
  if (!certificate) return [];
  // Rounded down, as it is a guarantee.
  const value = percent(Math.floor(1000 * certificate.efficiency + 1e-9) / 1000, 3);
  return [
    { id: "certificate", label: "Proved at least", value, detail: "as efficient as the best possible plan" },
  ];
}
