// The standing alarms, the most urgent first, each with its advice and its buttons.

import { extent, headline, inksOf, moves, openMoves, remedy } from "./alarm-text.js";
import { askToShelve } from "./dialogs.js";
import { h } from "./dom.js";
import { command } from "./link.js";
import { commandsBarred, mayOperate } from "./model.js";
import { button, icon } from "./parts.js";
import { clock, inkName, t } from "./words.js";

/** @import { Alarm } from "./types.js" */

/** Those that ask for attention. @param {Alarm[]} alarms */
export function unshelved(alarms) {
  /** @param {Alarm} alarm */
  const rank = (alarm) =>
    (alarm.active ? 0 : 4) + (alarm.severity === "alarm" ? 0 : 2) + Number(alarm.acknowledged);
  // By id within a rank, so that an update does not move an alarm from under a finger.
  const byId = new Intl.Collator("en", { numeric: true });
  return alarms
    .filter((alarm) => !alarm.shelved_until)
    .sort((a, b) => rank(a) - rank(b) || byId.compare(a.id, b.id));
}

/** @param {Alarm} alarm */
function standing(alarm) {
  if (alarm.shelved_until) return t("shelved_until", { time: clock(alarm.shelved_until) });
  if (!alarm.active) return t("returned");
  return [t(`severity.${alarm.severity}`), alarm.acknowledged && t("event.acknowledged")]
    .filter(Boolean)
    .join(" · ");
}

/** @param {Alarm} alarm */
function buttons(alarm) {
  const state = { disabled: commandsBarred() };
  if (alarm.shelved_until)
    return [button(t("unshelve"), () => command("unshelve", { alarm: alarm.id }), state)];
  const acknowledge = () => command("acknowledge", { alarm: alarm.id });
  return [
    // It keeps its place when done, so that a second touch does not land on another button.
    button(t("acknowledge"), acknowledge, {
      class: "primary",
      disabled: state.disabled || alarm.acknowledged,
    }),
    alarm.cause === "no_data" && alarm.active
      ? button(t("stopped"), () => acknowledge().then(() => command("press_stopped", {})), state)
      : button(t("shelve"), () => askToShelve(alarm), state),
  ];
}

/** It reports the moves that are on the screen, since newer advice may be on its way here.
 * @param {string} ink @param {Record<string, number>} changes @param {?string} side */
export function doneButton(ink, changes, side) {
  const report = () => command("keys_moved", { ink, changes, side });
  return mayOperate() && button(t("done"), report, { class: "done", disabled: commandsBarred() });
}

/** @param {Alarm} alarm @param {string} ink @param {boolean} crowded */
function moveList(alarm, ink, crowded) {
  const items = moves(alarm, ink, crowded || !alarm.ink).map(({ where, change, density }) =>
    h(
      "li",
      {},
      h("span", {}, alarm.ink ? where : `${inkName(ink)} · ${where}`),
      h("b", {}, change),
      density && h("span.density", {}, `→ D ${density}`),
    ),
  );
  return (
    items.length > 0 &&
    h("div.moves", {}, h("ul", {}, items), doneButton(ink, openMoves(alarm, ink), alarm.side))
  );
}

/** @param {Alarm} alarm @param {boolean} crowded whether it shares a small room with others */
export function alarmCard(alarm, crowded) {
  const live = alarm.active && !alarm.shelved_until;
  const kind = [live ? alarm.severity : "past", live && !alarm.acknowledged ? "new" : "seen"];
  const advised = inksOf(alarm).map((ink) => moveList(alarm, ink, crowded));
  return h(
    "article.card",
    { class: kind.join(" "), "data-key": alarm.id },
    h("div.sign", {}, icon(alarm.active ? alarm.severity : "pass")),
    h(
      "div.what",
      {},
      h("h3", {}, alarm.active ? headline(alarm) : t("over", { alarm: headline(alarm) })),
      h("p.extent", {}, [standing(alarm), alarm.active && extent(alarm)].filter(Boolean).join(" · ")),
    ),
    alarm.active && h("div.advice", {}, h("p", {}, remedy(alarm)), advised),
    mayOperate() && h("div.buttons", {}, buttons(alarm)),
  );
}
