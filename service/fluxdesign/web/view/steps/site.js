// The first step for a site with no measurements: its outline, and what the user expects of it.

import { quantity } from "../../format.js";
import { PATCHES } from "../../study/guess.js";
import { drawnSite } from "../../study/site.js";
import { group, hint, radioField, row, textField, thirds } from "../controls.js";
import { mapOf } from "../map.js";
import { heading, waitingPanel } from "../results.js";
import { outlineField } from "./table-form.js";

const VARIATIONS = {
  even: "Fairly even: mostly ½ to 2 times the typical value",
  variable: "Variable: mostly ⅓ to 3 times",
  hot: "Hot spots: mostly ⅕ to 5 times, a few far more",
};

/** @param {Site | null} site */
function patchChoices(site) {
  /** @param {string} words @param {number} share */
  const sized = (words, share) =>
    site ? `${words}, about ${quantity(share * site.span, site.unit, 2)} across` : words;
  return {
    small: sized("Small patches", PATCHES.small),
    medium: sized("Medium patches", PATCHES.medium),
    large: sized("Broad zones", PATCHES.large),
    unknown: "I don't know: plan for all three",
  };
}

/** @param {Reader} read @returns {Panels} */
export function siteStep(read) {
  const site = read.attempt(() => drawnSite(read));
  const check = site?.region.crs
    ? "Check its shape, its area and where on Earth it lies."
    : "Check its shape and its area.";
  const result = site
    ? [heading("Your site", check), mapOf(read, { region: site.region, site, label: "The site" })]
    : waitingPanel(read, "Your site", "Drop an outline, or give the site's size, and it will show here.");
  const sides = [
    hint("Give the area for a square, or the sides of a rectangle. Its width runs from west to east."),
    thirds(
      textField(read, "hectares", "Area (ha)"),
      textField(read, "width", "Width (m)"),
      textField(read, "length", "Length (m)"),
    ),
    hint("For a GPS, say where its centre lies. South and west are negative."),
    row(
      textField(read, "latitude", "Latitude", { placeholder: "such as 52.901" }),
      textField(read, "longitude", "Longitude", { placeholder: "such as -3.412" }),
    ),
  ];
  const form = [
    group("Where", outlineField(read, "Outline of the site")),
    !read.work.files.outline && group("Or, with no file", sides),
    group(
      "What you expect",
      radioField(read, "variation", "How much does the flux vary from spot to spot?", VARIATIONS),
      radioField(read, "patches", "How patchy is it?", patchChoices(site)),
      hint(
        "The number of points depends heavily on the first answer. If you can, measure 30 or more and start from “Pilot data”.",
      ),
    ),
  ];
  return { form, result };
}
