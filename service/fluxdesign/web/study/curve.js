// The curve of a target against the number of points. A search tries only the few sizes that it needs,
// so two more searches, which cannot meet their target, add a size well below the answer and one well above.

import { sampleSize } from "../service/questions.js";
import { requestOf } from "./orders.js";
import { ANY_SIZE } from "./search.js";

/** Doubling a large plan would take longer than the answer did. */
const MOST_ADDED = 100;
/** A target this many times stricter is not met before the size allowed. */
const STRICTER = 1e6;

/** @param {Reader} read @param {Order} order @param {Api["SampleSizeResult"]} result */
export function curveOf(read, order, { size, curve }) {
  const { search, target, ...request } = requestOf(order);
  const unreachable = target.relative_margin
    ? { ...target, relative_margin: ANY_SIZE }
    : { standard_errors: { B: (target.standard_errors?.B ?? 1) / STRICTER } };
  const sizes = size && size > 4 ? [Math.ceil(size / 2), size + Math.min(size, MOST_ADDED)] : [];
  const further = sizes.flatMap((own) => {
    const question = sampleSize({
      ...request,
      target: unreachable,
      search: { ...search, size: own, alternates: null },
    });
    return (
      read.attempt(() =>
        read.ask(question, { place: "curve", quiet: true }).curve.filter((entry) => entry.size === own),
      ) ?? []
    );
  });
  // The plan stands without the added sizes, so their failure is not shown.
  read.notesAt("curve");
  const values = new Map([...further, ...curve].map((entry) => [entry.size, entry.value]));
  return [...values]
    .flatMap(([size, value]) => (value === null ? [] : [{ size, value }]))
    .sort((a, b) => a.size - b.size);
}
