// The confidence of a margin or an interval, which every job in the field offers alike.

/** Each level with its words. The first is the usual one. */
export const LEVELS = [
  ["0.95", "95 %"],
  ["0.9", "90 %"],
  ["0.8", "80 %"],
];

/** @param {Reader} read */
export function levelOf(read) {
  const levels = LEVELS.map(([level]) => level);
  return Number(read.choice("level", levels));
}
