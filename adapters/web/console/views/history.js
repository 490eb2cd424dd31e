// The manager's history: what was printed and how well, by job, shift, day or press.

import { h } from "../dom.js";
import { textField } from "../form.js";
import { address, Polled, pressRoute } from "../link.js";
import { changed, model, place } from "../model.js";
import { button, choice, icon, nothing, table } from "../parts.js";
import { Plot } from "../plot.js";
import { askForCurves } from "../setup/from-stored.js";
import { duration, fixed, grouped, inkName, signed, t, UNKNOWN, worded } from "../words.js";

/** @typedef {?{used: number, index: ?number}} Capability */
/** @typedef {{job: ?string, shift: ?string, day: ?string, press: ?string, customer: ?string, sheets: number,
 *   unjudged: number, production_failed: number, percent_in_tolerance: ?number, make_ready_sheets: number,
 *   make_ready_minutes: number, alarms_an_hour: ?number, seconds_to_acknowledge: ?number,
 *   spoiled: {cause: string, ink: ?string, sheets: number}[],
 *   inks: Record<string, {sheets: number, out: number, de00: Capability, ctv: Capability}>}} Line */

const LINES_LISTED = 100;
const INKS_LISTED = 20;

/** @type {Polled<{lines: Line[], total: Line}>} */
const polled = new Polled();
/** @type {Map<string, Polled<{ink: string, error: number, jobs: string[], of: number}[]>>} */
const recurring = new Map();
const asked = { by: "job", days: 30, search: "" };

/** @param {Partial<typeof asked>} change */
function ask(change) {
  Object.assign(asked, change);
  changed();
}

export function historyTab() {
  const { press } = place();
  const since = new Date();
  since.setHours(24 * (1 - asked.days), 0, 0, 0);
  const query = { by: asked.by, press, search: asked.search.trim() || null, since: since.toISOString() };
  const history = polled.get(address("api/production", query), 30);
  const bar = h(
    "div.toolbar.wraps",
    {},
    h(
      "div.choices",
      {},
      ["job", "shift", "day", "press"].map((by) => choice(t(`by.${by}`), by === asked.by, () => ask({ by }))),
    ),
    h(
      "div.choices",
      {},
      [1, 7, 30, 365].map((days) =>
        choice(days > 1 ? t("days", { count: days }) : t("today"), days === asked.days, () => ask({ days })),
      ),
    ),
    textField(t("search"), asked.search, (search) => ask({ search })),
    h("a", { href: address("api/production", { ...query, format: "csv" }), download: true }, "CSV"),
  );
  const errors = (press === null ? (model.hello?.presses ?? []) : [press]).flatMap(recurringErrors);
  if (!history?.lines.length)
    return [bar, ...errors, nothing(polled.error ?? t(history ? "none_yet" : "loading"))];
  const { lines, total } = history;
  const plots =
    lines.length > 1 &&
    h("div.plots", {}, chart(lines, "percent_in_tolerance"), chart(lines, "make_ready_minutes"));
  return [
    bar,
    ...errors,
    plots,
    linesTable(lines, total),
    h("div.plots", {}, causes(total), capabilities(total)),
  ];
}

/** @param {string} press */
function recurringErrors(press) {
  if (!recurring.has(press)) recurring.set(press, new Polled());
  return (recurring.get(press)?.get(pressRoute(press, "recurring"), 120) ?? []).map(
    ({ ink, error, jobs, of }) => {
      const text = t("recurring", { press, ink: inkName(ink), error: signed(error), count: jobs.length, of });
      return h(
        "p.remark.note",
        {},
        icon("warning"),
        text,
        button(t("curves"), () => askForCurves(press, null)),
      );
    },
  );
}

/** @param {Line} line */
function nameOf({ job, shift, day, press }) {
  return job ?? (shift && (worded(`shift.${shift}`) ?? shift)) ?? day ?? press ?? t("all");
}

/** @param {Line[]} lines @param {"percent_in_tolerance" | "make_ready_minutes"} key */
function chart(lines, key) {
  const values = lines.map((line) => line[key]);
  const most = key === "percent_in_tolerance" ? 100 : Math.ceil(Math.max(1, ...values.map(Number)));
  const [plot, last] = [new Plot([-0.5, lines.length - 0.5], [0, most]), lines.length - 1];
  const dots = values.flatMap(
    (value, at) =>
      /** @type {[number, ?number][]} */ ([
        [at, value],
        [at, null],
      ]),
  );
  const named = lines.length > 4 ? [0, last] : [...lines.keys()];
  const drawn = plot.draw(
    [0, most].map((level) => plot.level(level, level)),
    named.map((at) => plot.tick(at, nameOf(lines[at]).slice(0, 14))),
    plot.curve(dots, lines.length > 100 ? "dots" : "dots.large"),
  );
  return h("div.panel", {}, h("h3", {}, t(`line.${key}`)), drawn);
}

/** @param {Line[]} lines @param {Line} total */
function linesTable(lines, total) {
  const listed = asked.by === "job" || asked.by === "day" ? [...lines].reverse() : lines;
  const rows = [total, ...listed.slice(0, LINES_LISTED)].map((line) => {
    const wait = line.seconds_to_acknowledge;
    const cells = [
      ...[line.sheets, line.unjudged].map(grouped),
      fixed(line.percent_in_tolerance),
      ...[line.production_failed, line.make_ready_sheets].map(grouped),
      ...[line.make_ready_minutes, line.alarms_an_hour].map((value) => fixed(value)),
      wait === null ? UNKNOWN : duration(Math.round(wait)),
    ];
    const aside = [line.customer, line.job && place().press === null && line.press]
      .filter(Boolean)
      .join(" · ");
    return h(
      "tr",
      { class: line === total ? "raised" : null },
      h("td.name", {}, nameOf(line), h("small", {}, aside)),
      cells.map((cell) => h("td.whole", {}, cell)),
    );
  });
  const figures =
    "percent_in_tolerance spoiled make_ready_sheets make_ready_minutes alarms_an_hour seconds_to_acknowledge";
  const headings = ["", t("sheets"), t("unjudged"), ...figures.split(" ").map((key) => t(`line.${key}`))];
  return h(
    "div",
    {},
    table(headings, rows),
    lines.length > LINES_LISTED && nothing(t("more_in_csv", { count: lines.length - LINES_LISTED })),
  );
}

/** @param {Line} total */
function causes({ spoiled }) {
  const rows = spoiled
    .slice(0, INKS_LISTED)
    .map(({ cause, ink, sheets }) =>
      h(
        "tr",
        {},
        h("td", {}, ink ? t(`${cause}_of`, { ink: inkName(ink) }) : t(`spoiled.${cause}`)),
        h("td", {}, grouped(sheets)),
      ),
    );
  return h("div", {}, table([t("spoiled_by"), t("sheets")], rows));
}

/** @param {Line} total */
function capabilities({ inks }) {
  const cell = (/** @type {Capability} */ own) =>
    h("td.whole", {}, own ? `${Math.round(100 * own.used)}% · ${fixed(own.index, 2)}` : UNKNOWN);
  const rows = Object.entries(inks)
    .sort(([, a], [, b]) => b.sheets - a.sheets)
    .slice(0, INKS_LISTED)
    .map(([ink, own]) =>
      h(
        "tr",
        {},
        h("td.name", {}, inkName(ink)),
        h("td", {}, grouped(own.out)),
        cell(own.de00),
        cell(own.ctv),
      ),
    );
  return h(
    "div",
    {},
    table([t("ink"), t("fail"), t("rule.de00"), t("rule.ctv")], rows),
    h("small", {}, t("capability_note")),
  );
}
