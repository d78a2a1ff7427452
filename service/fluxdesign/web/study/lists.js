// Work on lists that every job needs.

/** The items of each key, in their order.
 * @template T @param {Iterable<T>} items @param {(item: T) => string} keyOf */
export function groupedBy(items, keyOf) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}
