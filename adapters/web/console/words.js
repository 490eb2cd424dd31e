// The operator's language, and figures as they are read.

import { catalogues, rules } from "./catalogue.js";
import { preference } from "./model.js";

/** @typedef {Record<string, string | number>} Fields */

export const UNKNOWN = "–";
const LANGUAGES = Object.keys(catalogues);

export function language() {
  const wanted = (preference("lang") ?? navigator.language).split("-")[0];
  return LANGUAGES.includes(wanted) ? wanted : "en";
}

/** The language that the button leads to, and what that language calls itself. */
export function nextLanguage() {
  const code = LANGUAGES[(LANGUAGES.indexOf(language()) + 1) % LANGUAGES.length];
  return { code, label: catalogues[code]["language.button"] };
}

/** @param {string} key @param {Fields} [fields] */
export function t(key, fields = {}) {
  return catalogues[language()][key].replace(/\{(\w+)\}/g, (_, name) => String(fields[name]));
}

/** The words for a code of the daemon's, if there are any. @param {string} key @param {Fields} [fields] */
export function worded(key, fields) {
  return Object.hasOwn(catalogues.en, key) ? t(key, fields) : null;
}

/** @param {string} ink */
export function inkName(ink) {
  return worded(`ink.${ink}`) ?? ink;
}

/** @param {Record<string, number>} inks */
export function patchName(inks) {
  const parts = Object.entries(inks).map(([ink, tone]) => `${inkName(ink)} ${tone}%`);
  return parts.join(" + ") || t("paper");
}

/** @param {{rule: string, axis?: ?string}} check */
export function ruleName({ rule, axis }) {
  return [worded(`rule.${rule}`) ?? rule, axis && `Δ${axis}`.replace("Δmean ", `${t("mean")} Δ`)]
    .join(" ")
    .trim();
}

/** "zones 3, 7–9" @param {number[]} zones */
export function zoneNames(zones) {
  const starts = zones.filter((zone) => !zones.includes(zone - 1));
  const ends = zones.filter((zone) => !zones.includes(zone + 1));
  const ranges = starts.map((start, at) => (start === ends[at] ? start : `${start}–${ends[at]}`));
  if (ranges.length > 3)
    return t("zones_among", { count: zones.length, first: starts[0], last: Math.max(...zones) });
  return t(zones.length === 1 ? "zone" : "zones", { zones: ranges.join(t("comma")) });
}

/** "12", or "10–12" for the sheets of a mean. @param {number[]} sheets */
export function sheetSpan(sheets) {
  return sheets.length > 1 ? `${sheets[0]}–${sheets.at(-1)}` : sheets.join();
}

/** @param {number | null | undefined} value */
export function fixed(value, decimals = 1) {
  if (value == null) return UNKNOWN;
  const size = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(size) ? `−${size}` : size;
}

/** @param {number | null | undefined} value */
export function signed(value, decimals = 1) {
  const text = fixed(value, decimals);
  return Number(text) > 0 ? `+${text}` : text;
}

/** A value with two decimals, which the daemon cut short so that it agrees with its verdict.
 * @param {{rule: string, value: number}} check */
export function checkValue({ rule, value }) {
  return (rules[rule]?.signed ? signed : fixed)(value, 2);
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en");
}

/** In the screen's own time zone, with the day unless it is today. @param {string | number} when */
export function clock(when) {
  const date = new Date(when);
  const time = date.toTimeString().slice(0, 8);
  if (date.toDateString() === new Date().toDateString()) return time;
  return `${date.toLocaleDateString("sv")} ${time.slice(0, 5)}`; // Swedish dates are ISO 8601's
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return t("seconds", { count: seconds });
  if (seconds < 7200) return t("minutes", { count: Math.floor(seconds / 60) });
  return t("hours", { count: Math.floor(seconds / 3600) });
}
