// Density by zone against its target, solids and overprints in a*b*, grey balance and trapping.

import { h } from "../dom.js";
import { inkLabel, table } from "../parts.js";
import { Plot } from "../plot.js";
import { fixed, inkName, signed, t, worded } from "../words.js";
import { inDeskOrder, toolbar } from "./toolbar.js";

/** @import { ColourView } from "../types.js" */

/** @param {ColourView} view */
export function colourView({ condition, make_ready, inks, colours }) {
  const legend = [
    h("b", {}, worded(`condition.${condition}`) ?? condition),
    h("span.key.own", {}, t("density")),
    h("span.key.reference", {}, t(make_ready ? "aim" : "ok_sheet")),
    h("span.key.key_band", {}, t("key_band")),
  ];
  const rows = inks.map((ink, at) =>
    h("div.row", {}, inkLabel(ink), densities(ink.zones, at === inks.length - 1)),
  );
  const parts = [h("div.charts", {}, rows), h("div.gamut", {}, plane(colours), balance(colours))];
  return h("section.colour", {}, toolbar(h("div.legend", {}, legend)), h("div.halves", {}, parts));
}

/** @param {ColourView["inks"][0]["zones"]} zones @param {boolean} lowest */
function densities(zones, lowest) {
  const known = zones.flatMap(({ density, target }) => [density ?? [], target ?? []]).flat();
  if (!known.length) return h("p.nothing", {}, t("no_values"));
  const [low, high] = [
    Math.floor(10 * Math.min(...known) - 0.5) / 10,
    Math.ceil(10 * Math.max(...known) + 0.5) / 10,
  ];
  const [inOrder, margin] = [inDeskOrder(zones), (high - low) / 4];
  // A strip of one zone has no line to draw, so its value goes right across.
  const drawn = inOrder.length > 1 ? inOrder : [...inOrder, ...inOrder];
  const plot = new Plot([0, drawn.length - 1], [low - margin, high + margin]);
  const mean = (/** @type {"density" | "target"} */ key) => {
    const values = zones.flatMap((zone) => zone[key] ?? []);
    return fixed(values.length ? values.reduce((a, b) => a + b) / values.length : null, 2);
  };
  return plot.draw(
    [low, high].map((level) => plot.level(level, fixed(level))),
    plot.curve(
      drawn.map(({ target }, at) => [at, target]),
      "reference",
    ),
    plot.curve(
      drawn.map(({ density }, at) => [at, density]),
      "own",
    ),
    h("text.latest", { x: "100%", dx: "0.3em", y: "50%", dy: "-0.5em" }, mean("density")),
    h("text", { x: "100%", dx: "0.4em", y: "50%", dy: "1em" }, mean("target")),
    lowest && [0, drawn.length - 1].map((at) => plot.tick(at, drawn[at].zone)),
  );
}

/** @param {ColourView["colours"]} colours */
function plane(colours) {
  const shown = colours.filter(({ role }) => role !== "grey");
  const ends = shown.flatMap(({ lab, aim }) => [...lab.slice(1), ...(aim?.slice(1) ?? [])]);
  // Yellow's tolerance is a long ellipse, which reaches further than the labels do.
  const rims = shown.flatMap(({ tolerance }) => tolerance?.flat() ?? []);
  const reach = Math.max(16 + Math.max(40, ...ends.map(Math.abs)), 2 + Math.max(0, ...rims.map(Math.abs)));
  const outline = (/** @type {number[][]} */ points) => `M${points.map(([a, b]) => `${a} ${-b}`).join("L")}z`;
  const marks = shown.map(({ inks, lab: [, a, b], aim, colour, tolerance, breached }) =>
    h(
      "g",
      {},
      tolerance && h("path.tolerance", { d: outline(tolerance) }),
      aim && h("path.aim", { d: `M${aim[1] - 2} ${-aim[2]}h4m-2 -2v4M${aim[1]} ${-aim[2]}L${a} ${-b}` }),
      h("circle", { cx: a, cy: -b, r: 2.4, fill: colour, class: breached ? "breached" : null }),
      h(
        "text",
        { x: a, y: -b + (Object.keys(inks).length ? -6 : 13), class: breached ? "breached" : null },
        Object.keys(inks).join("").slice(0, 14) || t("paper"),
      ),
    ),
  );
  const axes = [
    h("path.aim", { d: `M${-reach} 0H${reach}M0 ${-reach}V${reach}`, opacity: 0.3 }),
    h("text", { x: reach - 6, y: -3 }, "a*"),
    h("text", { x: 12, y: 8 - reach }, "b*"),
  ];
  return h(
    "svg.plane",
    { viewBox: `${-reach} ${-reach} ${2 * reach} ${2 * reach}`, role: "img", "aria-label": "a*b*" },
    axes,
    marks,
  );
}

/** @param {ColourView["colours"]} colours */
function balance(colours) {
  const line = (/** @type {string[]} */ cells, /** @type {boolean} */ out) =>
    h(
      "tr",
      { class: out ? "breached" : null },
      cells.map((cell) => h("td", {}, cell)),
    );
  const greys = colours
    .filter(({ role }) => role === "grey")
    .sort((a, b) => Math.abs(a.inks.C - 50) - Math.abs(b.inks.C - 50))
    .slice(0, 3);
  // Where the condition has no aim for a grey, its own a* and b* still show a cast.
  const hasAims = greys.every(({ aim }) => aim);
  const casts = greys.map(({ inks, lab, aim, breached }) => {
    const values = lab.map((value, axis) => (hasAims && aim ? signed(value - aim[axis]) : fixed(value)));
    return line([Object.values(inks).map(Math.round).join("/"), ...values], breached);
  });
  const traps = colours
    .filter(({ trap }) => trap !== null)
    .slice(0, 6)
    .map(({ inks, trap, trap_aim, breached }) =>
      line([Object.keys(inks).map(inkName).join(" + "), fixed(trap, 0), fixed(trap_aim, 0)], breached),
    );
  return [
    greys.length > 0 &&
      table([t("rule.grey"), ...["L*", "a*", "b*"].map((axis) => (hasAims ? `Δ${axis}` : axis))], casts),
    traps.length > 0 && table([t("trapping"), "%", t("ok_sheet")], traps),
  ];
}
