// The report on a season: each treatment's sum and its difference from the control, or a project's tonnes.

import { SQUARE_METRES_A_HECTARE, counted, figure, listed, percent, quantity } from "../../format.js";
import { GASES } from "../../study/gases.js";
import { extentOf } from "../../study/geometry.js";
import { conditionWords } from "../../study/seasons/ledger.js";
import { hint, more } from "../controls.js";
import { intervalWords, meanFluxScore, report } from "../report.js";
import { table } from "../results.js";
import { MILLIGRAMS_A_GRAM, courseChart } from "./charts.js";
import { instantOf, periodWords } from "./dates.js";

/** @typedef {Api["Emissions"]} Result */
/** @typedef {{value: number, interval: number[]}} Estimate */

/** With more treatments than this, only the table has them all. */
const MOST_CARDS = 4;
const TONNES = "t\u00a0CO₂e";

/** @param {Api["GroupEmission"]} group */
const nameOf = ({ treatment, season }) => treatment ?? season ?? "All";

/** In the unit in which the user gave it.
 * @param {number} squareMetres */
const hectares = (squareMetres) => quantity(squareMetres / SQUARE_METRES_A_HECTARE, "ha", 6);

/** In mg/m²/d.
 * @param {Estimate} sum @param {number} days */
const meanFlux = (sum, days) => (MILLIGRAMS_A_GRAM * sum.value) / days;

/** A treatment less the control, from the service's control less the treatment.
 * @param {Estimate} reduction @returns {Estimate} */
const negated = ({ value, interval: [low, high] }) => ({ value: -value, interval: [-high, -low] });

/** @param {Estimate | null | undefined} estimate */
const withInterval = (estimate, digits = 4) =>
  estimate
    ? `${figure(estimate.value, digits)} (${estimate.interval.map((end) => figure(end, Math.min(digits, 3))).join("\u00a0to\u00a0")})`
    : "–";

/** @param {Result} result @param {string} id @param {string} label @param {Estimate | null} estimate @param {string} unit @returns {Score[]} */
const card = ({ level }, id, label, estimate, unit) =>
  estimate
    ? [{ id, label, value: quantity(estimate.value, unit), detail: intervalWords(level, estimate.interval) }]
    : [];

/** @param {Result} result @param {Api["Reduction"]} reduction @returns {Score[]} */
function creditScores(result, { co2e, credited, deduction, percent: share, treatment }) {
  const detail =
    credited && deduction !== null
      ? `After ${percent(deduction, 3)} is deducted for uncertainty`
      : "No saving is sure enough";
  return [
    { id: "credited", label: "Credited", value: quantity(credited, TONNES), detail },
    ...card(result, "saved", `Saved by “${treatment}”`, co2e, TONNES),
    ...card(result, "percent", `${GASES[result.gas].formula} fell by`, share, "%"),
  ];
}

/** Among many treatments with no control, none comes first.
 * @param {Result} result @param {Api["GroupEmission"][]} groups @returns {Score[]} */
function extremeScores(result, groups) {
  const rising = groups.toSorted((a, b) => a.per_area.value - b.per_area.value);
  const [lowest, highest] = [rising[0], rising[rising.length - 1]];
  return [
    ...card(result, "lowest", `Lowest: ${nameOf(lowest)}`, lowest.per_area, "g/m²"),
    ...card(result, "highest", `Highest: ${nameOf(highest)}`, highest.per_area, "g/m²"),
    meanFluxScore(
      meanFlux(highest.per_area, highest.days),
      `Of ${GASES[result.gas].formula}, in ${nameOf(highest)}`,
    ),
  ];
}

/** @param {Api["GroupEmission"][]} groups */
const periodsDiffer = (groups) =>
  new Set(groups.map(({ start, end }) => start.slice(0, 10) + end.slice(0, 10))).size > 1;

/** @param {Result} result @param {Api["GroupEmission"][]} groups @param {boolean} credits @returns {Score[]} */
function scores(result, groups, credits) {
  const [first] = groups;
  const gas = GASES[result.gas].formula;
  const flux = meanFluxScore(
    meanFlux(first.per_area, first.days),
    groups.length > 1 ? `Of ${gas}, in ${nameOf(first)}` : `Of ${gas}, over ${figure(first.days)} days`,
  );
  if (groups.length === 1) {
    return [
      ...card(result, "co2e", "In CO₂ equivalent", first.co2e, TONNES),
      ...card(result, "total", `Total of ${gas}`, first.total, "kg"),
      ...card(result, "sum", `Sum of ${gas}`, first.per_area, "g/m²"),
      flux,
    ];
  }
  if (groups.length > MOST_CARDS && !result.reductions.length) return extremeScores(result, groups);
  const [only] = result.reductions.length === 1 ? result.reductions : [];
  if (only && credits) return [...creditScores(result, only), flux];
  const sums = groups
    .slice(0, groups.length > MOST_CARDS ? 1 : undefined)
    .flatMap((group, index) => card(result, `sum-${index}`, nameOf(group), group.per_area, "g/m²"));
  const difference = only
    ? card(result, "difference", `${only.treatment} less ${only.reference}`, negated(only.per_area), "g/m²")
    : [];
  return [...sums, ...difference, flux];
}

/** @param {Result} result @param {Api["GroupEmission"][]} groups @param {string} noun */
function sumTable({ area: ground, gas }, groups, noun) {
  const showsDays = periodsDiffer(groups);
  /** @param {string} name @param {number} sites @param {Api["StratumEmission"] | Api["GroupEmission"]} figures @param {number} days */
  const cells = (name, sites, { per_area, total, co2e }, days) => [
    name,
    `${sites}`,
    ...(showsDays ? [figure(days)] : []),
    withInterval(per_area),
    figure(per_area.sampling_error),
    figure(meanFlux(per_area, days)),
    ...(ground ? [figure(total?.value, 4), withInterval(co2e)] : []),
  ];
  const rows = groups.flatMap((group) => [
    {
      cells: cells(
        `${nameOf(group)}${group.reliable ? "" : " (rough)"}`,
        group.sites.length,
        group,
        group.days,
      ),
    },
    ...group.strata.map((stratum) => ({
      kind: "part",
      cells: cells(`${stratum.name}, ${hectares(stratum.area)}`, stratum.sites, stratum, group.days),
    })),
  ]);
  const totals = ground ? [`${GASES[gas].formula} (kg)`, "CO₂e (t)"] : [];
  return table(
    "sums",
    ["", noun, ...(showsDays ? ["Days"] : []), "Sum (g/m²)", "Sampling error", "Mean (mg/m²/d)", ...totals],
    rows,
  );
}

/** @param {Result} result */
const differenceTable = ({ reductions, area: ground }) =>
  table(
    "differences",
    ["", "Difference (g/m²)", "Change (%)", ...(ground ? ["CO₂e (t)"] : [])],
    reductions.map(({ treatment, reference, per_area, percent: share, co2e }) => ({
      cells: [
        `${treatment} less ${reference}`,
        withInterval(negated(per_area)),
        withInterval(share && negated(share), 3),
        ...(co2e ? [withInterval(negated(co2e))] : []),
      ],
    })),
  );

/** @param {Result} result */
const creditTable = ({ reductions }) =>
  table(
    "credits",
    ["", "Saved (t CO₂e)", "Sampling error", "Degrees of freedom", "Deducted", "Credited (t)"],
    reductions.map(({ treatment, co2e, freedom, deduction, credited }) => ({
      cells: [
        treatment,
        withInterval(co2e),
        figure(co2e?.sampling_error, 4),
        figure(freedom),
        credited && deduction !== null ? percent(deduction, 3) : "all",
        figure(credited, 4),
      ],
    })),
  );

/** From these an auditor can work out every figure again.
 * @param {Result} result @param {Api["GroupEmission"][]} groups @param {string} noun */
function siteTable({ gases }, groups, noun) {
  const rows = groups.flatMap((group) =>
    group.sites.map(({ name, stratum, pair, visits, per_area, also }) => ({
      cells: [
        name,
        [group.treatment ?? group.season, stratum, pair].filter(Boolean).join(", "),
        `${visits}`,
        ...[per_area, ...also].map((sum) => figure(sum, 6)),
      ],
    })),
  );
  const headings = ["", "Belongs to", "Visits", ...gases.map(({ gas }) => `${GASES[gas].formula} (g/m²)`)];
  return more(`Each ${noun}'s sum`, table("site-sums", headings, rows));
}

/** @param {Reader} read @param {import("../../study/seasons/readings.js").Readings} known
 * @param {{result: Result, methods: string}} sum @param {boolean} credits */
export function sumReport(
  read,
  { readings, treatments, control, conditions },
  { result: unsorted, methods },
  credits,
) {
  /** @param {string} name */
  const rank = (name) => (name === control ? -1 : treatments.indexOf(name));
  const groups = unsorted.groups.toSorted((a, b) => rank(nameOf(a)) - rank(nameOf(b)));
  const result = {
    ...unsorted,
    groups,
    reductions: unsorted.reductions.toSorted((a, b) => rank(a.treatment) - rank(b.treatment)),
  };
  const { min, max } = extentOf(groups.flatMap(({ start, end }) => [start, end].map(instantOf)));
  const [gas, noun, compared] = [
    GASES[result.gas].formula,
    credits ? "field" : "site",
    result.reductions.length > 0,
  ];
  const subject = `${credits && compared ? "The project's reduction" : gas} ${periodWords(min, max)}`;
  const sites = groups.reduce((count, group) => count + group.sites.length, 0);
  const only = conditionWords(conditions);
  const basis = [
    `From ${counted(readings?.length ?? 0, "reading")} at ${counted(sites, noun)}`,
    only.length > 0 && `where ${listed(only)}`,
    result.area && `for ${hectares(result.area)}`,
  ];
  const verdict = result.reliable ? "" : " The data cannot support every interval, as the warnings explain.";
  return report(read, {
    title: result.reliable ? subject : `${subject}: only a rough figure`,
    subtitle: `${basis.filter(Boolean).join(", ")}.${periodsDiffer(groups) ? " Each treatment has its own period within those dates." : ""}${verdict}`,
    scores: scores(result, groups, credits),
    places: ["sum"],
    chart: courseChart(result, readings ?? [], gas),
    table: [
      sumTable(result, groups, credits ? "Fields" : "Sites"),
      compared && (credits ? creditTable : differenceTable)(result),
      hint(
        `In brackets are ${percent(result.level)} intervals. The sampling error is the standard error from the scatter between ${noun}s alone.`,
        result.area !== null &&
          result.gases.length > 1 &&
          ` CO₂e counts both gases, and the other figures are of ${gas}.`,
        credits &&
          (compared
            ? " The figures do not certify that a project complies."
            : " A saving, and its deduction, need a “Treatment” and a “Control”."),
      ),
      siteTable(result, groups, noun),
    ],
    methods,
  });
}
