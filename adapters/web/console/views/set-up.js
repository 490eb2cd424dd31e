// What is set up for a press, what it refused, and who changed what.

import { h } from "../dom.js";
import { fileButton, textField } from "../form.js";
import { command, complain, Polled, pressRoute } from "../link.js";
import { commandsBarred, mayOperate, place, status } from "../model.js";
import { button, nothing, table } from "../parts.js";
import { inOwnWords } from "../phrases.js";
import { here, put, tryAgain } from "../setup/calls.js";
import { askForJob } from "../setup/job-form.js";
import { editStrip, stripFromFile, stripFromRefused } from "../setup/strip-editor.js";
import { clock, t, worded } from "../words.js";
import { Pager } from "./pager.js";

/** @import { Child } from "../dom.js" */
/** @typedef {{id: number, time: string, reason: string, job: ?string}} Refusal */
/** @typedef {{time: string, change: {what: string, name: string, by: ?string, keys: object}}} Change */

const JOBS_LISTED = 12;

/** @type {Polled<import("../types.js").Choices>} */
const choices = new Polled();
/** @type {Polled<Refusal[]>} */
const kept = new Polled();
/** @type {Pager<Refusal>} */
const rejections = new Pager();
/** @type {Pager<Change>} */
const changes = new Pager();
const filter = { search: "" };

/** @param {Child[]} cells @param {Child} buttons */
function row(cells, buttons = null) {
  const key = { "data-key": cells.join() };
  return h(
    "tr",
    key,
    cells.map((cell) => h("td.name", {}, cell)),
    h("td", {}, h("div.buttons", {}, mayOperate() && buttons)),
  );
}

/** @param {string} title @param {Child} actions */
function heading(title, actions) {
  return h("div.toolbar.wraps.heading", {}, h("h2", {}, title), actions);
}

export function setupTab() {
  const found = choices.get(here("choices"), 2);
  if (!found) return nothing(choices.error ?? t("loading"));
  const jobs = found.jobs
    .filter((job) => job.toLowerCase().includes(filter.search.toLowerCase()))
    .slice(0, JOBS_LISTED);
  const strips = found.strips.map(({ name, patches, slots }) =>
    row(
      [name, patches, slots.join(t("comma"))],
      button(t("edit"), () => editStrip(name)),
    ),
  );
  const keepColours = (/** @type {File} */ file) =>
    put("colours", { name: file.name.replace(/\.\w+$/, ""), replace: true }, file).catch(complain);
  const library = [
    ...found.colour_libraries.map((name) => row([name, t("kept.colours")])),
    ...found.correlations.map((name) => row([name, t("kept.correlation")])),
    ...(found.has_logo ? [row(["", t("kept.logo")])] : []),
  ];
  const additions = [
    fileButton(t("add_colours"), keepColours),
    fileButton(t("add_logo"), (file) => put("logo", {}, file).catch(complain)),
  ];
  return [
    heading(
      t("jobs"),
      textField(t("search"), filter.search, (search) => Object.assign(filter, { search })),
    ),
    table([], jobs.map(filedJob)),
    heading(t("strips"), mayOperate() && fileButton(t("strip_from_scan"), stripFromFile)),
    table([t("form.name"), t("patches"), t("slots"), ""], strips),
    heading(t("library"), mayOperate() && additions),
    table([], library),
  ];
}

/** @param {string} job */
function filedJob(job) {
  const isNext = job === status()?.state.next_job;
  const unqueue = button(t("unqueue"), () => command("queue_job", {}), { disabled: commandsBarred() });
  return row([job], [isNext && unqueue, button(t("open"), () => askForJob({ edit: job }))]);
}

export function refusedTab() {
  const again = (kept.get(here("refused"), 2) ?? []).map(({ id, time, reason }) =>
    row(
      [clock(time), inOwnWords(reason)],
      [button(t("strip_from_it"), () => stripFromRefused(id)), button(t("try_again"), () => tryAgain(id))],
    ),
  );
  const headings = [t("time"), t("form.reason"), ""];
  const all = rejections.draw(
    pressRoute(place().press ?? "", "rejections"),
    {},
    headings,
    ({ time, reason }) => row([clock(time), inOwnWords(reason)]),
  );
  return [again.length > 0 && table(headings, again), heading(t("all_refused"), null), all];
}

export function changesTab() {
  const headings = [t("time"), t("operator"), t("form.name"), t("event.updated"), ""];
  return changes.draw(pressRoute(place().press ?? "", "changes"), {}, headings, ({ time, change }) => {
    const keys = Object.entries(change.keys).map(
      ([key, value]) => `${worded(`form.${key}`) ?? key}: ${plainly(value)}`,
    );
    return row([
      clock(time),
      change.by,
      `${t(`kept.${change.what}`)} · ${change.name}`,
      keys.join(t("semicolon")),
    ]);
  });
}

/** @param {unknown} value @returns {string} */
function plainly(value) {
  if (Array.isArray(value)) return value.map(plainly).join(" ");
  if (value === null || typeof value !== "object") return String(value ?? "–");
  return Object.entries(value)
    .map(([key, own]) => `${key} ${plainly(own)}`)
    .join(t("comma"));
}
