// The line above a view of the sheet: how to read it, and which side it is of.

import { h } from "../dom.js";
import { doubt } from "../glance.js";
import { go, place, preference, status } from "../model.js";
import { choice, icon } from "../parts.js";
import { t } from "../words.js";

/** @param {import("../dom.js").Child[]} children */
export function toolbar(...children) {
  const current = status();
  const sides = current?.sides ?? {};
  const both = /** @type {const} */ (["front", "back"]).map((side) => {
    const latest = sides[side];
    const doubted = current && doubt(current, side);
    const mark = latest && icon(latest.stale ? "stale" : doubted ? "unjudged" : latest.verdict);
    return choice([mark, t(`side.${side}`)], side === place().side, () => go({ side }));
  });
  const mapped = sides[place().side]?.correlation;
  const by = mapped && h("span.mapped", {}, t("mapped_by", { name: mapped.name, days: mapped.age_days }));
  return h("div.toolbar", {}, ...children, by, sides.front && sides.back && h("div.choices", {}, both));
}

/** How many zones must share the room of one number. @param {number} count */
export function zonesToANumber(count) {
  return count > 80 ? 10 : count > 48 ? 5 : 1;
}

/** @param {number} zone @param {number} count of all zones */
export function zoneNumber(zone, count) {
  return h("span.number", {}, zone % zonesToANumber(count) === 0 && zone);
}

/** Zones from left to right as the desk has its keys. @template T @param {T[]} zones */
export function inDeskOrder(zones) {
  return preference("mirror") === "on" ? [...zones].reverse() : zones;
}
