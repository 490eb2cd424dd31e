// For each ink, a bar a zone, laid out like the keys on the desk.

import { doneButton } from "../alarm-list.js";
import { inksOf, openMoves, waitText } from "../alarm-text.js";
import { h } from "../dom.js";
import { doubt } from "../glance.js";
import { mayOperate, place, status } from "../model.js";
import { button, inkLabel } from "../parts.js";
import { showPatch } from "../patch.js";
import { checkValue, fixed, inkName, ruleName, t, UNKNOWN, zoneNames } from "../words.js";
import { askForZones } from "../zones.js";
import { inDeskOrder, toolbar, zoneNumber, zonesToANumber } from "./toolbar.js";

/** @import { Alarm, KeysView, Zone } from "../types.js" */

const REACH = 2; // the scale ends at twice the limit
// A move is suggested only where it is worth making. Yellow can be far off in film before it is in ΔE.
const WORTH = { share: 0.7, change: 3, changeAlone: 15 };

/** @param {KeysView} view */
export function keysView(view) {
  const { inks, make_ready } = view;
  const [current, { side }] = [status(), place()];
  const alarms = (current?.state.alarms ?? []).filter((alarm) => alarm.active && alarm.side === side);
  const advise = !(current && doubt(current, side));
  const names = /** @type {const} */ (["key_bar", "key_band", "key_move", "key_hollow", "key_tint"]);
  const legend = names.map((name) => h(`span.key.${name}`, {}, t(name)));
  const rows = inks.map((ink) => {
    const own = alarms.filter((alarm) => inksOf(alarm).includes(ink.ink));
    const changes = !advise ? {} : make_ready ? makeReadyMoves(ink) : alarmMoves(own, ink.ink);
    const done = make_ready && Object.keys(changes).length > 0 && doneButton(ink.ink, changes, side);
    const act = make_ready && h("div.act", {}, ink.wait ? waitText(ink.wait) : done);
    return h("div.unit", {}, unitLabel(ink), zoneKeys(ink, own, changes), act);
  });
  const size = { class: inks.length > 5 ? "many" : null };
  const switches = mayOperate() && inks.length > 0 && button(t("zones_in_use"), () => askForZones(view));
  return h("section.keys", size, toolbar(h("div.legend", {}, legend), switches), h("div.units", {}, rows));
}

/** @param {KeysView["inks"][0]} ink */
function unitLabel(ink) {
  const [worst] = ink.zones.flatMap(({ solid }) => solid ?? []).sort((a, b) => b.value - a.value);
  const text = worst ? `${ruleName(worst)} ${checkValue(worst)}` : UNKNOWN;
  return h(
    "div.label",
    {},
    inkLabel(ink),
    h(
      "div.figures",
      {},
      h("span", { class: worst?.breached ? "breached" : null }, text),
      ink.density !== null && h("span.density", {}, `D ${fixed(ink.density, 2)}`),
    ),
  );
}

/** @param {KeysView["inks"][0]} ink @param {Alarm[]} alarms the ink's @param {Record<string, number>} moves */
function zoneKeys({ ink, zones, in_use }, alarms, moves) {
  const inOrder = inDeskOrder(zones);
  const here = inOrder.map(({ zone }) => alarms.filter((alarm) => alarm.zones.includes(zone)));
  const changes = inOrder.map(({ zone }) => moves[zone] ?? 0);
  const room = zonesToANumber(zones.length);
  const written = spaced(changes, room / 2);
  const keys = inOrder.map((zone, at) => {
    const move = changes[at] !== 0 && moveMark(changes[at], written.includes(at));
    const number = zoneNumber(zone.zone, zones.length);
    if (!in_use.includes(zone.zone)) return h("div.zone.unused", {}, h("span.scale"), number);
    return zoneKey(ink, zone, here[at], move, number);
  });
  return h("div.zones", { class: room > 1 ? "dense" : null }, keys);
}

/** The places of the largest changes that are at least `room` apart. @param {number[]} changes @param {number} room */
function spaced(changes, room) {
  /** @type {number[]} */
  const kept = [];
  for (const at of [...changes.keys()].sort((a, b) => Math.abs(changes[b]) - Math.abs(changes[a]))) {
    if (kept.every((other) => Math.abs(other - at) >= room)) kept.push(at);
  }
  return kept;
}

/** @param {Zone} zone @param {Alarm[]} alarms the zone's */
function isHollow({ advice }, alarms) {
  return advice?.mendable === false || alarms.some((alarm) => alarm.fault === "hue");
}

/** In production only an alarm knows whether the keys are to blame, and what is already on its way.
 * @param {Alarm[]} alarms @param {string} ink @returns {Record<string, number>} */
function alarmMoves(alarms, ink) {
  return Object.assign({}, ...alarms.map((alarm) => openMoves(alarm, ink)));
}

/** @param {KeysView["inks"][0]} ink @returns {Record<string, number>} */
function makeReadyMoves({ zones, advised, wait }) {
  if (wait) return {};
  const moves = zones.map((zone) => [zone.zone, worthwhile(zone, advised ? advised[zone.zone] : undefined)]);
  return Object.fromEntries(moves.filter(([zone, change]) => change && (!advised || zone in advised)));
}

/** In percent; 0 for none. @param {Zone} zone @param {number} [advised] in place of what this sheet shows */
function worthwhile({ solid, advice }, advised) {
  if (!solid || !advice?.mendable) return 0;
  const change = advised ?? Math.round(advice.ink_change_percent);
  const matters = solid.value >= WORTH.share * solid.limit || Math.abs(change) >= WORTH.changeAlone;
  return matters && Math.abs(change) >= WORTH.change ? change : 0;
}

/** @param {number} change @param {boolean} written else there is room only for the black mark */
function moveMark(change, written) {
  const size = Math.abs(change);
  return h(
    change < 0 ? "b.move.down" : "b.move.up",
    { class: size > 99 ? "long" : null },
    written && [h("i", {}, change < 0 ? "−" : "+"), size],
  );
}

/** Up for too much ink and down for too little; hollow, and both ways, where the amount is not to blame.
 * @param {Zone} zone @param {boolean} hollow */
function bar({ solid, advice, darker, row }, hollow) {
  if (!solid) return row !== null && h("text", { x: "50%", y: "50%" }, "?");
  const length = Math.max(1.5, (50 * Math.min(REACH, solid.value / (solid.limit || 1))) / REACH);
  const tooMuch = advice ? advice.ink_change_percent < 0 : darker;
  return h(hollow ? "rect.bar.hollow" : "rect.bar", {
    class: solid.breached ? "breached" : null,
    x: "18%",
    width: "64%",
    y: `${tooMuch || hollow ? 50 - length : 50}%`,
    height: `${hollow ? 2 * length : length}%`,
  });
}

/** @param {string} ink @param {Zone} zone @param {Alarm[]} alarms the zone's
 * @param {Element | false} move @param {Element} number */
function zoneKey(ink, zone, alarms, move, number) {
  const { solid, tint } = zone;
  const severity = alarms.find((alarm) => !alarm.shelved_until)?.severity;
  const row = tint?.breached && !solid?.breached ? tint.row : (zone.row ?? tint?.row);
  const drawing = h(
    "svg",
    {},
    h("rect.band", { y: `${50 - 50 / REACH}%`, width: "100%", height: `${100 / REACH}%` }),
    h("line", { x2: "100%", y1: "50%", y2: "50%" }),
    bar(zone, isHollow(zone, alarms)),
  );
  const label = `${inkName(ink)} ${zoneNames([zone.zone])}`;
  return h(
    "button.zone",
    { type: "button", class: severity, "aria-label": label, press: () => row != null && showPatch(row) },
    h("span.scale", {}, drawing, move, tint?.breached && h("i.tint")),
    number,
  );
}
