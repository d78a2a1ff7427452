// The gases that the service can convert, and how a heading or a unit names them.

import { keysOf } from "./reader.js";

export const GASES = {
  CH4: { formula: "CH₄", name: /ch[4₄]|methane/i },
  CO2: { formula: "CO₂", name: /co[2₂]|carbon dioxide/i },
  N2O: { formula: "N₂O", name: /n[2₂]o|nitrous/i },
};

/** The one gas that the text names. Empty if it names none, or several.
 * @param {string} text */
export function gasIn(text) {
  const gases = keysOf(GASES).filter((gas) => GASES[gas].name.test(text));
  return gases.length === 1 ? gases[0] : "";
}
