// An alarm in the operator's language, from its `fault` code and its fields.

import { faults, rules } from "./catalogue.js";
import { gapsInFull } from "./coverage.js";
import { inOwnWords } from "./phrases.js";
import { checkValue, fixed, inkName, language, ruleName, signed, t, worded, zoneNames } from "./words.js";

/** @import { Advice, Alarm } from "./types.js" */

const MOVES_LISTED = { alone: 6, crowded: 3 }; // a long list would push the next alarm out of sight

/** @param {Alarm} alarm */
export function inksOf({ ink, inks }) {
  return ink ? [ink] : (inks ?? []);
}

/** @param {Alarm} alarm @param {string} ink @returns {Advice} */
function adviceFor(alarm, ink) {
  return (alarm.ink === ink ? alarm.advice : alarm.advice?.by_ink?.[ink]) ?? {};
}

/** By zone, the moves of an ink that were advised and that nobody has reported yet.
 * @param {Alarm} alarm @param {string} ink @returns {Record<string, number>} */
export function openMoves(alarm, ink) {
  const advice = adviceFor(alarm, ink);
  if (advice.mendable === false || !faults[alarm.fault]?.by_keys) return {};
  return { ...advice.unreported_percent, ...advice.ink_change_percent };
}

/** @param {Alarm} alarm */
export function headline(alarm) {
  const ink = inksOf(alarm).map(inkName).join(t("comma"));
  const what = worded(`fault.${alarm.fault}.headline`, { ink }) ?? alarm.message;
  const zones = alarm.everywhere ? t("all_zones") : zoneNames(alarm.zones);
  const where = alarm.zones.length && alarm.cause !== "measurement" ? zones : null;
  return [what, where, alarm.side === "back" && t("side.back")].filter(Boolean).join(" · ");
}

/** How bad it is. @param {Alarm} alarm */
export function extent(alarm) {
  if (faults[alarm.fault]?.detailed) return inOwnWords(alarm.message);
  if (alarm.severity === "warning" && !faults[alarm.fault]?.warning) {
    return alarm.sheets_to_limit ? t("limit_in", { count: alarm.sheets_to_limit }) : t("near_limit");
  }
  const { value, limit } = alarm;
  const rule = alarm.rules.find((name) => rules[name]?.about === faults[alarm.fault]?.about);
  if (value == null || limit == null || !rule) return "";
  return `${ruleName({ rule })} ${checkValue({ rule, value })} · ${t("limit", { limit })}`;
}

/** What to do about it, in a sentence. @param {Alarm} alarm */
export function remedy(alarm) {
  const { recipe, remedy: code } = alarm.advice ?? {};
  if (recipe?.mendable) {
    const parts = [...Object.entries(recipe.add_percent), [t("extender"), recipe.extender_percent]];
    const list = parts.filter(([, share]) => share).map(([name, share]) => `${name} ${share}%`);
    return t("remedy.add_to_duct", { list: list.join(t("comma")) });
  }
  const usual = worded(code ? `remedy.${code}` : `fault.${alarm.fault}.remedy`) ?? "";
  if (code !== "wait") return usual;
  const isOpen = inksOf(alarm).some((ink) => Object.keys(openMoves(alarm, ink)).length);
  return isOpen ? t("make_it_once") : t("aside", { text: usual, aside: waitText(alarm.advice?.wait_sheets) });
}

/** @param {?number} [count] */
export function waitText(count) {
  return t("wait_sheets", { count: count ?? 1 });
}

/** The change of ink for each zone; or for them all at once, where the list would be long.
 * @param {Alarm} alarm @param {string} ink @param {boolean} crowded
 * @returns {{where: string, change: string, density: ?string}[]} */
export function moves(alarm, ink, crowded) {
  const advice = adviceFor(alarm, ink);
  const changes = Object.entries(openMoves(alarm, ink)).filter(([, change]) => change);
  if (changes.length && changes.every(([, change]) => change === advice.duct_change_percent))
    return [{ where: t("duct_roller"), change: `${signed(changes[0][1], 0)}%`, density: null }];
  if (changes.length > MOVES_LISTED[crowded ? "crowded" : "alone"]) {
    const sizes = changes.map(([, change]) => change).sort((a, b) => Math.abs(a) - Math.abs(b));
    const ends = sizes.some((size) => size * sizes[0] < 0)
      ? [Math.min(...sizes), Math.max(...sizes)]
      : [sizes[0], sizes[sizes.length - 1]];
    const change = [...new Set(ends.map((size) => `${signed(size, 0)}%`))].join(t("to"));
    return [{ where: t("zone_count", { count: changes.length }), change, density: null }];
  }
  return changes.map(([zone, change]) => ({
    where: zoneNames([Number(zone)]),
    change: `${signed(change, 0)}%`,
    density: advice.density?.[zone] == null ? null : fixed(advice.density[zone], 2),
  }));
}

/** Why a sheet has no verdict. The daemon's own words are more exact, but English.
 * @param {import("./types.js").Outcome} outcome */
export function whyUnjudged({ reason, reason_code, coverage }) {
  if (reason_code === "coverage" && coverage.gaps.length) return gapsInFull(coverage);
  const general = worded(`reason.${reason_code}`);
  return (language() === "en" ? (reason ?? general) : (general ?? reason)) ?? "";
}
