// Signing the OK sheet, or the mean of several. Those signed are the ones whose deviations are shown.

import { whyUnjudged } from "./alarm-text.js";
import { accountFields, confirm, frame, operatorField, show } from "./dialogs.js";
import { h } from "./dom.js";
import { caveatLine, gapsLine } from "./glance.js";
import { address, complain, request } from "./link.js";
import { model, place, status } from "./model.js";
import { choice, icon, inkLabel, table } from "./parts.js";
import { checkValue, inkName, ruleName, sheetSpan, t, UNKNOWN, worded, zoneNames } from "./words.js";
import { starvedZones } from "./zones.js";

/** @import { Check, Deviations } from "./types.js" */

const COUNTS = [1, 3, 10];

/** Without `last`, the daemon offers the mean, unless the sheets were pulled by hand.
 * @param {import("./types.js").Side} side */
export async function askToSign(side = place().side, last = 0, account = { reason: "" }) {
  const before = model.dialog;
  try {
    const deviations = await request(address("console/deviations", { press: place().press, side, last }));
    if (model.dialog === before) show(() => signDialog(deviations, last || deviations.offered, account)); // unless it was closed meanwhile
  } catch (error) {
    show(null); // it would cover the reason
    complain(error);
  }
}

/** @param {Deviations} deviations @param {number} last @param {{reason: string}} account */
function signDialog(deviations, last, account) {
  const { result, sheets, partial } = deviations;
  const { job, side, verdict } = result;
  const counts = COUNTS.map((count) => {
    const label = count === 1 ? t("latest_sheet") : t("mean_of", { count });
    return choice(label, count === last, () => askToSign(side, count, account));
  });
  const replaced = status()?.state.ok_sheets[side];
  const body = [
    caveatLine(status(), side),
    !partial && h("div.choices", {}, counts),
    summary(deviations),
    starvedZones(deviations) ?? doubts(deviations), // Starved patches would pass for strays.
    gapsLine(result),
    worstValues(deviations),
    result.unread > 0 && h("p", {}, t("sign_unread", { count: result.unread })),
    replaced && h("p", {}, t("sign_replaces", { sheet: sheetSpan(replaced.sheets) })),
    verdict === "pass" ? operatorField() : accountFields(account),
  ];
  // A traversing head's OK sheet is the latest reading of every patch, which no one number names.
  const fields = partial ? { job, side } : { job, side, sheets };
  const title = t(sheets.length > 1 ? "sign_mean_title" : "sign_title", { sheet: sheetSpan(sheets) });
  const label = t(verdict === "pass" ? "sign" : "sign_anyway");
  return frame(`${title} · ${t(`side.${side}`)}`, body, [
    confirm(label, "sign_ok", fields, verdict === "pass" ? null : account),
  ]);
}

/** Why it may be a poor sheet to hold the run to. @param {Deviations} deviations */
function doubts({ stray_zones, moving_inks }) {
  return [
    stray_zones.length > 0 && t("sign_stray", { zones: zoneNames(stray_zones) }),
    moving_inks.length > 0 && t("sign_moving", { inks: moving_inks.map(inkName).join(t("comma")) }),
  ].map((text) => text && h("p.remark.note", {}, icon("warning"), text));
}

/** @param {Deviations} deviations */
function summary({ result, condition }) {
  const { verdict } = result;
  const text =
    verdict === "unjudged"
      ? `${t("unjudged")} · ${whyUnjudged(result)}`
      : t(`sign_${verdict}`, { condition: worded(`condition.${condition}`) ?? condition });
  return h(`p.summary.${verdict}`, {}, icon(verdict), text);
}

/** @param {Deviations} deviations */
function worstValues({ inks, checks }) {
  const rules = [...new Set(checks.filter((check) => check.ink !== null).map((check) => check.rule))]
    .sort()
    .reverse();
  const rows = inks.map((ink) => {
    const own = rules.map((rule) => checks.find((check) => check.ink === ink.ink && check.rule === rule));
    return h(
      "tr",
      {},
      h("td", {}, inkLabel(ink)),
      own.map((check) => h("td", {}, worst(check))),
    );
  });
  const others = checks.filter((check) => check.ink === null);
  return [
    table([t("ink"), ...rules.map((rule) => `${t("worst")} ${ruleName({ rule })}`)], rows),
    h(
      "div.others",
      {},
      others.map((check) => h("div", {}, h("span", {}, ruleName(check)), worst(check))),
    ),
  ];
}

/** @param {Check | undefined} check */
function worst(check) {
  if (!check) return UNKNOWN;
  return h(
    "div.check",
    { class: check.breached ? "breached" : null },
    icon(check.breached ? "fail" : "pass"),
    h("b", {}, checkValue(check)),
    h("span", {}, t("limit", { limit: check.limit_text }), check.breached && ` · ${zoneNames([check.zone])}`),
  );
}
