// The jobs: those that were printed, their history, and what is set up for the next.

import { frame, show } from "../dialogs.js";
import { h } from "../dom.js";
import { fileButton } from "../form.js";
import { go, mayOperate, place, status } from "../model.js";
import { button, choice } from "../parts.js";
import { upload } from "../setup/calls.js";
import {
  askForCertificate,
  askForCorrelation,
  askForCurves,
  showExports,
  showPage,
} from "../setup/from-stored.js";
import { askForJob, newJobButton } from "../setup/job-form.js";
import { clock, grouped, t, UNKNOWN } from "../words.js";
import { historyTab } from "./history.js";
import { Pager } from "./pager.js";
import { changesTab, refusedTab, setupTab } from "./set-up.js";

/** @import { Run } from "../types.js" */

const OF_ANY_PRESS = { printed: printedTab, history: historyTab };
const OF_ONE_PRESS = { set_up: setupTab, refused_input: refusedTab, changes: changesTab };

/** @type {Pager<Run>} */
const pager = new Pager();

export function jobsView() {
  const { press, tab } = place();
  const tabs = Object.entries(press === null ? OF_ANY_PRESS : { ...OF_ANY_PRESS, ...OF_ONE_PRESS });
  const [shown, draw] = tabs.find(([name]) => name === tab) ?? tabs[0];
  const next = status()?.state.next_job;
  const bar = h(
    "div.toolbar.wraps",
    {},
    h(
      "div.choices",
      {},
      tabs.map(([name]) => choice(t(name), name === shown, () => go({ tab: name }))),
    ),
    h("span.legend", {}, next && t("next_job", { job: next })),
    press !== null && mayOperate() && [fileButton(t("upload"), upload), newJobButton("primary")],
  );
  return h("section.list", {}, bar, h("div", { "data-key": shown }, draw()));
}

function printedTab() {
  const { press } = place();
  const headings = [t("job"), t("last_sheet"), t("sheets"), t("share_passed"), ""];
  if (press === null) headings.unshift(t("press"));
  return h("div.printed", {}, pager.draw("api/jobs", { press }, headings, jobRow));
}

/** @param {Run} run */
function jobRow(run) {
  // Cut short, so that a run with one bad sheet never reads 100 %.
  const share = run.production
    ? `${(Math.floor((1000 * run.production_passed) / run.production) / 10).toFixed(1)}%`
    : UNKNOWN;
  const buttons = [
    button(t("report"), () => showPage(run, "report")),
    button(t("certificate_short"), () => askForCertificate(run)),
    button(t("more"), () => showMore(run)),
  ];
  return h(
    "tr",
    { "data-key": run.id },
    place().press === null && h("td.name", {}, run.press),
    h("td.name", {}, h("b", {}, run.job)),
    h("td.whole", {}, clock(run.last_time)),
    h("td", {}, grouped(run.sheets)),
    h("td", {}, share),
    h("td", {}, h("div.buttons", {}, buttons)),
  );
}

/** @param {Run} run */
function showMore(run) {
  const again = () => {
    go({ press: run.press });
    askForJob({ like: run.job });
  };
  show(() => {
    const buttons = [
      button(t("export"), () => showExports(run)),
      button(t("curves"), () => askForCurves(run.press, run.job)),
      mayOperate() && button(t("form.correlation"), () => askForCorrelation(run)),
      mayOperate() && button(t("job_like_it"), again),
    ];
    return frame(run.job, [h("div.offers", {}, buttons)]);
  });
}
