// What was not judged on a sheet, in the operator's language.

import { rules } from "./catalogue.js";
import { inkName, ruleName, t, worded } from "./words.js";

/** @import { Coverage, Gap } from "./types.js" */

/** "Black solids" @param {Gap} gap */
function gapName({ ink, rule }) {
  if (ink === null) return ruleName({ rule });
  return t(`${rules[rule]?.about ?? "solids"}_of`, { ink: inkName(ink) });
}

/** @param {string[]} names */
function listed(names) {
  return [...new Set(names)].join(t("comma"));
}

/** "Black solids, Black tints (too few patches were read)" @param {Coverage} coverage */
export function gapsInFull({ gaps }) {
  const parts = [...new Set(gaps.map((gap) => gap.cause))].map((cause) => {
    const what = listed(gaps.filter((gap) => gap.cause === cause).map(gapName));
    return t("aside", { text: what, aside: worded(`cause.${cause}`) ?? cause });
  });
  return parts.join(t("semicolon"));
}

/** For a small tile, the inks alone. @param {Gap[]} gaps */
export function gapsInBrief(gaps) {
  const what = listed(gaps.map((gap) => (gap.ink === null ? gapName(gap) : inkName(gap.ink))));
  return t("not_judged_on", { what });
}
