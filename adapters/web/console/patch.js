// One patch, as it was when touched: its values and its spectrum beside the reference's.

import { frame, show } from "./dialogs.js";
import { h } from "./dom.js";
import { address, complain, request } from "./link.js";
import { place } from "./model.js";
import { icon, nothing, swatch, table } from "./parts.js";
import { Plot } from "./plot.js";
import { checkValue, fixed, patchName, ruleName, signed, t, zoneNames } from "./words.js";

/** @import { Patch } from "./types.js" */

/** @param {number} row */
export async function showPatch(row) {
  const { press, side } = place();
  try {
    const patch = await request(address("console/patch", { press, side, row }));
    show(() => patchDialog(patch));
  } catch (error) {
    complain(error);
  }
}

/** @param {Patch} patch */
function patchDialog(patch) {
  const against = t(patch.kind === "fluctuation" ? "ok_sheet" : "aim");
  const own = `${t("sheet")} ${patch.sheet}`;
  const title = `${patchName(patch.inks)} · ${zoneNames([patch.zone])}`;
  const halves = [values(patch, own, against), spectrum(patch, own, against)];
  return frame(title, [findings(patch), h("div.patch", {}, halves)]);
}

/** @param {Patch} patch */
function findings({ checks, de00, own, advice, kind }) {
  if (own.L === null) return h("p.summary.unjudged", {}, icon("unjudged"), t("unread"));
  const limited = checks.map((check) =>
    h(
      "div.check",
      { class: check.breached ? "breached" : null },
      !check.informative && icon(check.breached ? "fail" : "pass"),
      h("b", {}, `${ruleName(check)} ${checkValue(check)}`),
      h("span", {}, t(check.informative ? "guide" : "limit", { limit: check.limit_text })),
    ),
  );
  const unlimited = de00 !== null && !checks.some((check) => check.rule === "de00");
  // In production one sheet cannot tell a fault of the keys from a surge or a hickey, so alarms give the advice.
  const move =
    kind !== "fluctuation" && advice && Math.round(advice.ink_change_percent) !== 0 && advice.mendable;
  return h(
    "div.findings",
    {},
    limited,
    unlimited && h("div.check", {}, h("b", {}, `ΔE00 ${fixed(de00, 2)}`)),
    move && h("div.check", {}, h("b", {}, t("change_ink", { change: signed(advice.ink_change_percent, 0) }))),
    advice?.mendable === false && h("p", {}, t("remedy.not_by_keys")),
  );
}

/** @param {Patch} patch @param {string} ownName @param {string} against */
function values({ own, reference }, ownName, against) {
  const names = /** @type {const} */ ({ L: "L*", a: "a*", b: "b*", density: t("density"), ctv: "CTV" });
  const keys = /** @type {(keyof typeof names)[]} */ (Object.keys(names)).filter((key) => own[key] !== null);
  const rows = keys.map((key) => {
    const [value, aim, decimals] = [own[key], reference?.[key], key === "density" ? 2 : 1];
    const change = value == null || aim == null ? null : value - aim;
    const cells = [fixed(value, decimals), fixed(aim, decimals), signed(change, decimals)];
    return h(
      "tr",
      {},
      h("th", {}, names[key]),
      cells.map((cell) => h("td", {}, cell)),
    );
  });
  const colours = [own.colour, reference?.colour ?? null].map((colour) => h("td.colour", {}, swatch(colour)));
  return table(["", ownName, against, "Δ"], [h("tr", {}, h("td"), colours, h("td")), ...rows]);
}

/** @param {Patch} patch @param {string} ownName @param {string} against */
function spectrum({ own, reference }, ownName, against) {
  if (!own.spectrum) return nothing(t("no_spectrum"));
  const all = [...own.spectrum, ...(reference?.spectrum ?? [])];
  const peak = Math.max(...all.map(([, value]) => value ?? 0));
  const top = [0.04, 0.1, 0.2, 0.5, 1, 1.2, 2].find((step) => step >= peak) ?? 4;
  const [first, last] = [own.spectrum[0][0], own.spectrum[own.spectrum.length - 1][0]];
  const plot = new Plot([first, last], [0, top]);
  const chart = plot.draw(
    [0, top / 2, top].map((value) => plot.level(value, `${Math.round(100 * value)}%`)),
    [400, 500, 600, 700].filter((nm) => nm <= last).map((nm) => plot.tick(nm, nm === 400 ? "400 nm" : nm)),
    reference?.spectrum && plot.curve(reference.spectrum, "reference"),
    plot.curve(own.spectrum, "own"),
  );
  const key = [h("span.key.own", {}, ownName), reference?.spectrum && h("span.key.reference", {}, against)];
  return h("div.spectrum", {}, h("div.legend", {}, key), chart);
}
