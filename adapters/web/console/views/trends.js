// ΔE00, density and ΔCTV over the run: a row an ink, with OK sheets and alarms marked.

import { h } from "../dom.js";
import { address, Polled, pressRoute } from "../link.js";
import { place, prefer, preference, status } from "../model.js";
import { choice, inkLabel, nothing } from "../parts.js";
import { Plot } from "../plot.js";
import { fixed, grouped, t } from "../words.js";
import { toolbar } from "./toolbar.js";

/** @import { Trend, TrendsView } from "../types.js" */

const SPANS = ["300", "3000", "all"];
const FIGURES = /** @type {const} */ (["de00", "density", "ctv"]);
const USUAL_LIMIT = 3; // scales a chart that has no limit of its own

/** @type {Polled<Trend>} */
const polled = new Polled();

/** @param {TrendsView} view */
export function trendsView({ inks }) {
  const { press, side } = place();
  const span = SPANS.find((name) => name === preference("span")) ?? "3000";
  const query = { job: status()?.state.job, side, points: 300, last: span === "all" ? null : span };
  const trend = polled.get(address(pressRoute(press ?? "", "trend"), query), 2);
  const spans = SPANS.map((name) => {
    const label = name === "all" ? t("whole_run") : t("last_sheets", { count: grouped(Number(name)) });
    return choice(label, name === span, () => prefer("span", name));
  });
  // As with ISO 12647-2, which limits ΔE*ab and ΔTVI. Unsaid, a grid line would be taken for a limit.
  const judged = status()?.sides[side]?.verdict !== "unjudged";
  const unlimited = judged && inks.every((ink) => ink.de00 === null && ink.ctv === null);
  const legend = [
    h("span.key.ok", {}, t("ok_sheet")),
    h("span.key.raised", {}, t("severity.alarm")),
    h("span.key.warned", {}, t("severity.warning")),
    unlimited ? h("span", {}, t("no_limits")) : h("span.key.key_band", {}, t("key_band")),
  ];
  const bar = toolbar(h("div.legend", {}, legend), h("div.choices", {}, spans));
  if (!trend) return h("section.trends", {}, bar, nothing(polled.error ?? t("loading")));
  const headings = ["", t("trend_de00"), t("trend_density"), t("trend_ctv")].map((name) => h("h3", {}, name));
  const rows = inks.map((ink, at) =>
    h(
      "div.row",
      {},
      inkLabel(ink),
      FIGURES.map((figure) => chart(trend, ink, figure, at === inks.length - 1)),
    ),
  );
  return h("section.trends", {}, bar, h("div.charts", {}, h("div.row.headings", {}, headings), rows));
}

/** The range of a chart, and the levels to label.
 * @param {typeof FIGURES[number]} figure @param {number[]} known @param {?number} limit */
function scale(figure, known, limit) {
  const [least, most] = [Math.min(...known), Math.max(...known)];
  if (figure === "density") {
    // Never closer than this, or noise would look like a fault.
    const [low, high] = [Math.floor(20 * (least - 0.04)) / 20, Math.ceil(20 * (most + 0.04)) / 20];
    return { up: [low - (high - low) / 8, high + (high - low) / 8], levels: [low, high] };
  }
  const mark = limit ?? USUAL_LIMIT;
  const reach = Math.max(1.5 * mark, Math.min(4 * mark, 1.1 * most));
  return { up: [0, reach], levels: [mark] };
}

/** @param {Trend} trend @param {TrendsView["inks"][0]} ink @param {typeof FIGURES[number]} figure @param {boolean} lowest */
function chart(trend, ink, figure, lowest) {
  const stored = Object.hasOwn(trend.inks, ink.ink) ? trend.inks[ink.ink][figure] : [];
  // The worst tint swings from one sign to the other, so only its size tells a trend.
  const values = stored.map((value) => value && Math.abs(value));
  const known = values.filter((value) => value !== null);
  if (!known.length) return nothing(t("no_values"));
  const limit = figure === "density" ? null : ink[figure];
  const { up, levels } = scale(figure, known, limit);
  const end = values.length - 1;
  const plot = new Plot([0, end], up);
  const level = (/** @type {number} */ y) => [
    [0, y],
    [end, y],
  ];
  const marks = trend.marks
    .filter(
      (mark) => mark.event === "ok_sheet" || (mark.event === "raised" && (mark.ink ?? ink.ink) === ink.ink),
    )
    .map((mark) =>
      plot.upright(
        mark.point,
        mark.event === "ok_sheet" ? "ok" : mark.severity === "alarm" ? "raised" : "warned",
      ),
    );
  const decimals = figure === "density" ? 2 : 1;
  return plot.draw(
    limit !== null && plot.band(level(0), level(limit)),
    levels.map((value) => plot.level(value, fixed(value, decimals))),
    marks,
    plot.curve(
      values.map((value, at) => [at, value]),
      "own",
    ),
    h("text.latest", { x: "100%", dx: "0.3em", y: "50%" }, fixed(values[end], decimals)),
    lowest && [0, end].map((at) => plot.tick(at, trend.sheet[at])),
  );
}
