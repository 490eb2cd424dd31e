// A press in one word. A pass is only ever claimed for fresh data.

import { headline, whyUnjudged } from "./alarm-text.js";
import { gapsInBrief, gapsInFull } from "./coverage.js";
import { h } from "./dom.js";
import { model } from "./model.js";
import { icon } from "./parts.js";
import { inOwnWords } from "./phrases.js";
import { clock, duration, grouped, sheetSpan, t, UNKNOWN } from "./words.js";

/** @import { Outcome, Side, Status } from "./types.js" */
/** @typedef {{kind: "pass" | "fail" | "unjudged" | "idle" | "stale" | "lost", word: string, note: string, calm?: boolean}} Glance */

// While one of these stands, a verdict says nothing about the print.
const DOUBTS = ["strip_shifted", "strip_reversed", "wrong_strip", "frozen_sensor", "store_failing"];

/** @param {Status} status @param {Side} side */
export function doubt({ state }, side) {
  return state.alarms.find(
    (alarm) => alarm.active && DOUBTS.includes(alarm.fault) && (alarm.side ?? side) === side,
  );
}

/** While it stands, shelved or not, the latest verdict is not of the latest sheet. @param {Status} status */
function refusal({ state }) {
  return state.alarms.find((alarm) => alarm.active && alarm.fault === "input_refused");
}

/** Of both sides together: the worse. @param {Status | undefined} status @returns {Glance} */
export function glance(status) {
  if (model.lostSince !== null) {
    return { kind: "lost", word: t("lost"), note: t("last_heard", { time: clock(model.lostSince) }) };
  }
  if (!status) return { kind: "idle", word: t("connecting"), note: "" };
  const [{ state }, refused] = [status, refusal(status)];
  if (refused) return { kind: "unjudged", word: t("unjudged"), note: headline(refused) };
  const sides = /** @type {[Side, import("./types.js").Latest][]} */ (Object.entries(status.sides));
  if (state.job === null) return { kind: "idle", word: t("no_job"), note: t("waiting") };
  if (state.stopped) return { kind: "idle", word: t("stopped"), note: t("waiting") };
  if (!sides.length) return { kind: "stale", word: t("stale"), note: t("waiting") };
  const fresh = sides.filter(([, latest]) => !latest.stale);
  if (!fresh.length) {
    const age = Math.min(...sides.map(([, latest]) => latest.age));
    return { kind: "stale", word: t("stale"), note: t("last_sheet_ago", { age: duration(age) }) };
  }
  const [doubted] = fresh.flatMap(([side]) => doubt(status, side) ?? []);
  if (doubted) return { kind: "unjudged", word: t("doubt"), note: headline(doubted) };
  const order = ["fail", "unjudged", "pass"];
  const [side, { verdict, speed, unread }] = fresh.sort(
    ([, a], [, b]) => order.indexOf(a.verdict) - order.indexOf(b.verdict),
  )[0];
  const which =
    sides.length > 1 && (verdict !== "pass" || fresh.length === 1) ? `${t(`side.${side}`)} · ` : "";
  // Make-ready is out of tolerance as a matter of course, and at speed one sheet may be a mere speck.
  const alarmed = state.alarms.some((alarm) => alarm.active && alarm.severity === "alarm");
  const calm = verdict === "fail" && (!state.ok_sheets[side] || (speed !== null && !alarmed));
  const missing = verdict === "pass" && unread > 0 ? `${t("unread_count", { count: unread })} · ` : "";
  const gaps = fresh.flatMap(([, latest]) => latest.coverage.gaps);
  const left = verdict !== "fail" && gaps.length ? `${gapsInBrief(gaps)} · ` : "";
  return { kind: verdict, word: t(verdict), note: which + left + missing + against(status, side), calm };
}

/** @param {Status} status @param {Side} side */
function against({ state }, side) {
  const signed = state.ok_sheets[side];
  return signed ? t("against_ok_sheet", { sheet: sheetSpan(signed.sheets) }) : t("make_ready");
}

/** @param {Status | undefined} status */
export function verdictTile(status) {
  const { kind, word, note, calm } = glance(status);
  return h(
    `div.verdict.${kind}`,
    { class: calm ? "calm" : null },
    icon(kind),
    h("div", {}, h("b", { role: "status" }, word), h("span", {}, note)),
  );
}

/** Job, sheet, its age, and speed. @param {Status | undefined} status @param {Side} side */
export function figures(status, side) {
  const latest = status?.sides[side] ?? Object.values(status?.sides ?? {})[0];
  const speed = model.lostSince === null && latest?.speed ? grouped(latest.speed) : UNKNOWN;
  // Without the daemon, nobody knows whether a later sheet has come.
  const age = model.lostSince === null ? (latest?.age ?? status?.age) : null;
  return [
    figure("job", status?.state.job ?? UNKNOWN),
    figure("sheet", latest?.sheet ?? UNKNOWN),
    figure("age", age == null ? UNKNOWN : duration(age)),
    figure("speed", speed),
  ];
}

/** @param {"press" | "job" | "sheet" | "age" | "speed"} name @param {string | number} value */
export function figure(name, value) {
  return h(
    `div.figure.${name}`,
    {},
    h("span", {}, t(name)),
    h("b", { title: value, class: String(value).length > 12 ? "long" : null }, value),
  );
}

/** Why a side's readings are not to be trusted, if they are not.
 * @param {Status | undefined} status @param {Side} side */
export function caveatLine(status, side) {
  const [latest, refused] = [status?.sides[side], status && refusal(status)];
  if (refused) return h("p.caveat", {}, icon("unjudged"), t("refused_note"));
  if (latest?.stale) {
    const text = t("old_sheet", { sheet: latest.sheet, age: duration(latest.age) });
    return h("p.caveat", {}, icon("stale"), text);
  }
  return status && doubt(status, side) ? h("p.caveat", {}, icon("unjudged"), t("doubt_note")) : null;
}

/** What was not judged on a sheet that has a verdict all the same. @param {Outcome} outcome */
export function gapsLine({ coverage, reason_code }) {
  if (!coverage.gaps.length || reason_code === "coverage") return null; // which says them itself
  return h("p.remark.gaps", {}, icon("unjudged"), t("not_judged_on", { what: gapsInFull(coverage) }));
}

/** That on a job's file is the one which says enough by itself. @param {string} note */
function noteText(note) {
  const [, why] = note.split(/^the job's earlier settings stay in force: /);
  return why ? t("note_job_file", { why: inOwnWords(why) }) : t("note", { note: inOwnWords(note) });
}

/** Why the latest sheet has no verdict, what was not judged on it, and its notes. @param {Outcome} latest */
export function remarks(latest) {
  const unjudged = latest.verdict === "unjudged" && `${t("unjudged")} · ${whyUnjudged(latest)}`;
  // The job's own notes come last and matter most.
  const notes = [...latest.notes]
    .reverse()
    .map((note) => h("p.remark.note", {}, icon("warning"), noteText(note)));
  return h(
    "div.remarks",
    {},
    unjudged && h("p.caveat", {}, icon("unjudged"), unjudged),
    notes,
    gapsLine(latest),
  );
}
