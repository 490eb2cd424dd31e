// Every standing alarm, the shelved ones too, and the history.

import { alarmCard, unshelved } from "../alarm-list.js";
import { headline } from "../alarm-text.js";
import { h } from "../dom.js";
import { pressRoute } from "../link.js";
import { place, status } from "../model.js";
import { icon } from "../parts.js";
import { clock, t, worded } from "../words.js";
import { Pager } from "./pager.js";

/** @import { Alarm } from "../types.js" */

/** @type {Pager<Alarm>} */
const pager = new Pager();

export function alarmsView() {
  const all = status()?.state.alarms ?? [];
  const cards = [...unshelved(all), ...all.filter((alarm) => alarm.shelved_until)].map((alarm) =>
    alarmCard(alarm, false),
  );
  const headings = [t("time"), t("event"), t("severity.alarm"), t("job"), t("sheet"), t("operator")];
  const history = pager.draw(pressRoute(place().press ?? "", "history"), {}, headings, historyRow);
  return h("section.list", {}, h("div.cards", {}, cards), h("h2", {}, t("history")), history);
}

/** @param {Alarm} alarm */
function historyRow(alarm) {
  const raised = alarm.event === "raised";
  const event = raised
    ? [icon(alarm.severity), t(`severity.${alarm.severity}`)]
    : worded(`event.${alarm.event}`);
  return h(
    "tr",
    {},
    h("td.whole", {}, clock(alarm.time)),
    h("td.whole", { class: raised ? "raised" : null }, event),
    h("td", {}, headline(alarm)),
    h("td.name", {}, alarm.job),
    h("td", {}, alarm.sheet),
    h("td.name", {}, alarm.by, h("small", {}, alarm.event === "shelved" && alarm.reason)),
  );
}
