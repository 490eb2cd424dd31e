// The zones in use: a switch for each, for the whole sheet and for every ink.

import { confirm, frame, operatorField, show } from "./dialogs.js";
import { h } from "./dom.js";
import { changed, status } from "./model.js";
import { button } from "./parts.js";
import { inDeskOrder } from "./views/toolbar.js";
import { inkName, t, zoneNames } from "./words.js";

const ALL = "all";

/** @param {string} ranges such as "3, 7-9" */
function zonesIn(ranges) {
  const spans = ranges.split(",").filter((span) => span.trim());
  return spans.flatMap((span) => {
    const [first, last = first] = span.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, step) => first + step);
  });
}

/** @param {import("./types.js").KeysView} view */
export function askForZones({ inks }) {
  const { job, zones_in_use: written } = status()?.state ?? {};
  const zones = inks[0].zones.map(({ zone }) => zone);
  const sheet = new Set(written?.[ALL] === undefined ? zones : zonesIn(written[ALL]));
  /** @type {Map<string, Set<number>>} */
  const rows = new Map([[ALL, sheet]]);
  for (const { ink, in_use } of inks) rows.set(ink, new Set(in_use));

  /** A zone of the sheet takes all its inks along. @param {string} name @param {number} zone */
  const toggle = (name, zone) => {
    const on = !rows.get(name)?.has(zone);
    for (const [own, chosen] of rows) {
      if (own === name || name === ALL || (on && own === ALL)) chosen[on ? "add" : "delete"](zone);
    }
    changed();
  };
  show(() => {
    const body = [...rows].map(([name, chosen]) => switches(name, zones, chosen, toggle));
    const save = confirm(t("use_zones"), "zones_in_use", { job, zones: asWritten(rows) });
    return frame(t("zones_in_use"), [h("p", {}, t("zones_note")), ...body, operatorField()], [save]);
  });
}

/** @param {string} name @param {number[]} zones @param {Set<number>} chosen
 * @param {(name: string, zone: number) => void} toggle */
function switches(name, zones, chosen, toggle) {
  const label = name === ALL ? t("whole_sheet") : inkName(name);
  const buttons = inDeskOrder(zones).map((zone) =>
    button(zone, () => toggle(name, zone), {
      "aria-pressed": String(chosen.has(zone)),
      "aria-label": `${label} ${zoneNames([zone])}`,
    }),
  );
  return h("div.switches", {}, h("b", {}, label), h("div", {}, buttons));
}

/** Only the inks that differ from the sheet are named. @param {Map<string, Set<number>>} rows */
function asWritten(rows) {
  const listed = [...rows].map(([name, chosen]) => [name, [...chosen].sort((a, b) => a - b).join(",")]);
  return Object.fromEntries(listed.filter(([name, zones]) => name === ALL || zones !== listed[0][1]));
}

/** What the signing dialog says of zones that seem not to print. Only the operator takes them out.
 * @param {import("./types.js").Deviations} deviations */
export function starvedZones({ starved_zones, zones_proposed, result }) {
  const where = Object.entries(starved_zones).map(
    ([name, zones]) => `${name === ALL ? t("whole_sheet") : inkName(name)} ${zoneNames(zones)}`,
  );
  if (!where.length) return null;
  return h(
    "div.remark.note.starved",
    {},
    h("p", {}, t("sign_starved", { zones: where.join(t("semicolon")) })),
    confirm(t("take_out"), "zones_in_use", { job: result.job, zones: zones_proposed }),
  );
}
