// The control strip in its measured colours: a column a zone.

import { h } from "../dom.js";
import { icon, swatch } from "../parts.js";
import { showPatch } from "../patch.js";
import { patchName, t, zoneNames } from "../words.js";
import { inDeskOrder, toolbar, zoneNumber, zonesToANumber } from "./toolbar.js";

/** @import { StripView, Swatch } from "../types.js" */

const TALLEST_COLUMN = 16;

/** @param {StripView} view */
export function stripView({ patches }) {
  /** @type {Map<number, Element[]>} */
  const zones = new Map();
  for (const [row, patch] of patches.entries()) {
    if (!zones.has(patch.zone)) zones.set(patch.zone, []);
    zones.get(patch.zone)?.push(patchButton(patch, row));
  }
  const inOrder = inDeskOrder([...zones].sort(([a], [b]) => a - b));
  const tallest = Math.max(...inOrder.map(([, buttons]) => buttons.length));
  const wrapped = tallest > TALLEST_COLUMN;
  const groups = inOrder.map(([zone, buttons]) => {
    if (wrapped) return h("div", {}, h("span", {}, zone), buttons);
    const blanks = Array.from({ length: tallest - buttons.length }, () => h("i"));
    return h("div", {}, zoneNumber(zone, zones.size), buttons, blanks);
  });
  const legend = h(
    "div.legend",
    {},
    h("span", {}, t("touch_patch")),
    h("span.check", {}, icon("fail"), t("fail")),
  );
  return h(
    "section.strip",
    {},
    toolbar(legend),
    h(wrapped ? "div.wrapped" : "div.columns", { class: zonesToANumber(zones.size) > 1 && "dense" }, groups),
  );
}

/** @param {Swatch} patch @param {number} row */
function patchButton(patch, row) {
  const label = `${patchName(patch.inks)} · ${zoneNames([patch.zone])}`;
  const attributes = {
    type: "button",
    class: patch.in_use ? null : "unused",
    "aria-label": label,
    press: () => showPatch(row),
  };
  return h("button", attributes, swatch(patch.colour), patch.breached && icon("fail"));
}
