// The routes of the public API, each as a function from its request to a question with a typed answer.

/** An option that is a list is repeated, once for each of its items.
 * @param {string} route @param {Record<string, string | number | boolean | string[] | null | undefined>} options */
function withOptions(route, options) {
  const given = Object.entries(options).flatMap(([name, value]) =>
    [value].flat().flatMap((item) => ((item ?? "") === "" ? [] : [[name, String(item)]])),
  );
  return given.length ? `${route}?${new URLSearchParams(given)}` : route;
}

/** @template T @param {string} path @param {object} request @param {Question<T>["kind"]} kind @returns {Question<T>} */
const asking = (path, request, kind) => ({ path, body: JSON.stringify(request), kind });

/** Everything that decides the answer.
 * @param {Question<unknown>} question */
export const keyOf = ({ path, body }) => `${path} ${typeof body === "string" ? body : body.id}`;

/** Names as one query parameter, in which a name with a comma or a quote is quoted.
 * @param {string[]} names */
export const nameList = (names) =>
  names.map((name) => (/[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(",");

/** @param {Point[]} points @returns {Api["PointsDesign"]} */
export const designOf = (points) => ({ type: "points", points });

/** @param {Upload} file @param {TableOptions} options @returns {Question<Required<Api["Table"]>>} */
export const tables = (file, options) => ({ path: withOptions("tables", options), body: file, kind: "json" });

/** @param {Upload | string} file @param {OutlineOptions} options @returns {Question<Api["SiteOutline"]>} */
export const outlines = (file, options) => ({
  path: withOptions("outlines", options),
  body: file,
  kind: "json",
});

/** @param {Api["CriteriaRequest"]} request @returns {Question<Api["Evaluation"]>} */
export const criteria = (request) => asking("criteria", request, "json");

/** @param {Api["CompareRequest"]} request @returns {Question<Api["Comparison"]>} */
export const compare = (request) => asking("compare", request, "json");

/** @param {Api["PredictRequest"]} request @returns {Question<Api["Prediction"]>} */
export const predict = (request) => asking("predict", request, "json");

/** @param {Api["FitRequest"]} request @returns {Question<Api["FitResult"]>} */
export const fit = (request) => asking("fit", request, "job");

/** @param {Api["EstimateRequest"]} request @returns {Question<Api["EstimateResult"]>} */
export const estimate = (request) => asking("estimate", request, "job");

/** @param {Api["OptimizeRequest"]} request @returns {Question<Api["OptimizeResult"]>} */
export const optimize = (request) => asking("optimize", request, "job");

/** @param {Api["SampleSizeRequest"]} request @returns {Question<Api["SampleSizeResult"]>} */
export const sampleSize = (request) => asking("sample-size", request, "job");

/** @param {Api["EmissionsRequest"]} request @returns {Question<Api["Emissions"]>} */
export const emissions = (request) => asking("emissions", request, "json");

/** @param {Api["ScheduleRequest"]} request @returns {Question<Api["ScheduleResult"]>} */
export const schedule = (request) => asking("schedule", request, "job");

/** @param {Api["DrawRequest"]} request @returns {Question<Api["DrawnSample"]>} */
export const draw = (request) => asking("draw", request, "json");

/** @param {Api["ExportRequest"]} request @param {ExportOptions} options @returns {Question<string>} */
export const exported = (request, options) => asking(withOptions("export", options), request, "text");
