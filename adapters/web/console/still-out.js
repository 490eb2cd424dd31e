// In make-ready, what is still out of tolerance, in the order in which to mend it.

import { rules } from "./catalogue.js";
import { h } from "./dom.js";
import { checkValue, inkName, ruleName, t, zoneNames } from "./words.js";

/** @param {import("./types.js").StillOut[]} items */
export function stillOut(items) {
  const lines = items.map((item) => {
    const { ink, rule, zones, everywhere, limit } = item;
    const what = ink ? t(`${rules[rule]?.about}_of`, { ink: inkName(ink) }) : ruleName(item);
    const where = everywhere ? t("all_zones") : zoneNames(zones);
    const value = [ink && ruleName({ rule }), checkValue(item)].filter(Boolean).join(" ");
    return h(
      "li",
      {},
      h("b", {}, what),
      " ",
      h("span", {}, `${where} · ${value} · ${t("limit", { limit })}`),
    );
  });
  return h("div.still-out", {}, h("h3", {}, t("still_out")), h("ol", {}, lines));
}
