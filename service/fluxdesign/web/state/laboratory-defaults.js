// What the laboratory's controls hold at first: OH + CH4, from Bonard et al. 2002 (doi:10.1021/jp012425t).

export const LABORATORY_DEFAULTS = {
  coldest: "295",
  hottest: "668",
  thermometer: "K",
  A: "5.65e-21",
  n: "3.01",
  B: "959",
  fitN: "yes",
  // The plain Arrhenius law, as the guess of n belongs to one reaction.
  held: "0",
  scatter: "5",
  ask: "size",
  size: "12",
  target: "50",
  most: "100",
  effort: "standard",
};
