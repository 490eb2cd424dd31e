// A strip in its colours, as it was proposed from a scan or as it is kept. A touch corrects a patch.

import { frame, operatorField, show } from "../dialogs.js";
import { h } from "../dom.js";
import { submit, textField, warning } from "../form.js";
import { complain, request } from "../link.js";
import { changed } from "../model.js";
import { button, swatch } from "../parts.js";
import { inkName, patchName, t, zoneNames } from "../words.js";
import { here, put, tryAgain, upload } from "./calls.js";
import { askForJob } from "./job-form.js";

/** @typedef {Record<string, number>} Inks */
/** @typedef {import("../form.js").Work & {name: string, kept?: string, zones: string, row: ?number,
 *   tones: Record<string, string>, strip: {zone: number, inks: Inks}[], unsure: number[], colours: (?string)[],
 *   judge?: () => unknown}} Draft */

const PROCESS_INKS = ["C", "M", "Y", "K"];

/** @param {File} file */
export function stripFromFile(file) {
  const asked = request(here("proposal", { name: file.name }), { method: "POST", body: file });
  return edit(asked, { name: file.name.replace(/\.\w+$/, ""), judge: () => upload(file) });
}

/** @param {number} refused */
export function stripFromRefused(refused) {
  return edit(request(here("proposal", { refused }), { method: "POST" }), { judge: () => tryAgain(refused) });
}

/** @param {string} name */
export function editStrip(name) {
  return edit(request(here("strip", { name })), { name, kept: name });
}

/** @param {Promise<any>} asked @param {Partial<Draft>} known */
async function edit(asked, known) {
  try {
    /** @type {Draft} */
    const draft = { name: "", row: null, tones: {}, ...(await asked), ...known };
    draft.zones = String(Math.max(...draft.strip.map((patch) => patch.zone)));
    show(() => editor(draft));
  } catch (error) {
    complain(error);
  }
}

/** @param {Draft} draft */
function editor(draft) {
  const { strip, unsure } = draft;
  const zones = [...new Set(strip.map((patch) => patch.zone))].map((zone) =>
    h(
      "div",
      {},
      h("span", {}, zone),
      strip.flatMap((patch, row) => (patch.zone === zone ? patchButton(draft, row) : [])),
    ),
  );
  const fields = h(
    "div.fields",
    {},
    textField(t("strip_name"), draft.name, (name) => Object.assign(draft, { name })),
    textField(t("zone_total"), draft.zones, (text) => spread(draft, text), { inputmode: "numeric" }),
    operatorField(),
  );
  const body = [
    fields,
    h("p", {}, t("strip_note", { count: strip.length, unsure: unsure.length })),
    draft.row !== null && correction(draft, draft.row),
    h("div.draft", {}, zones),
    warning(draft.error),
  ];
  const keep = submit(t("keep_strip"), draft, () => save(draft), {
    class: "primary",
    disabled: !draft.name.trim(),
  });
  return frame(t("strip"), body, [keep]);
}

/** @param {Inks} inks */
function shortName(inks) {
  const one = (/** @type {[string, number]} */ [ink, tone]) =>
    ink.replace(/^Spot/, "S") + (tone < 100 ? `\u2009${tone}` : "");
  return Object.entries(inks).map(one).join(" ") || t("paper");
}

/** @param {Draft} draft @param {number} row */
function patchButton(draft, row) {
  const [{ inks, zone }, isUnsure] = [draft.strip[row], draft.unsure.includes(row)];
  const choose = () => {
    draft.row = row;
    draft.tones = Object.fromEntries(Object.entries(inks).map(([ink, tone]) => [ink, String(tone)]));
    changed();
  };
  return button([swatch(draft.colours[row]), h("span", {}, isUnsure && "? ", shortName(inks))], choose, {
    class: isUnsure ? "unsure" : null,
    "aria-label": `${patchName(inks)} · ${zoneNames([zone])}`,
    "aria-current": String(row === draft.row),
  });
}

/** The tones of the patch that was touched. One slot more than the strip has is offered.
 * @param {Draft} draft @param {number} row */
function correction(draft, row) {
  const used = new Set([...PROCESS_INKS, ...draft.strip.flatMap((patch) => Object.keys(patch.inks))]);
  const free = [...Array(used.size).keys()].map((at) => `Spot${at + 1}`).filter((slot) => !used.has(slot))[0];
  const fields = [...used, free].map((ink) =>
    textField(inkName(ink), draft.tones[ink] ?? "", (text) => Object.assign(draft.tones, { [ink]: text }), {
      inputmode: "decimal",
      placeholder: "%",
    }),
  );
  const tones = Object.entries(draft.tones).map(([ink, text]) => [
    ink,
    Number(text.replace(",", ".").replace("%", "")),
  ]);
  const disabled = !tones.every(([, tone]) => Number(tone) >= 0 && Number(tone) <= 100);
  const apply = (/** @type {number[]} */ rows) => () => {
    for (const at of rows) draft.strip[at].inks = Object.fromEntries(tones.filter(([, tone]) => tone));
    Object.assign(draft, { row: null, unsure: draft.unsure.filter((at) => !rows.includes(at)) });
    changed();
  };
  const alike = [...draft.strip.keys()].filter(
    (at) => patchName(draft.strip[at].inks) === patchName(draft.strip[row].inks),
  );
  const buttons = [
    button(t("this_patch"), apply([row]), { disabled }),
    alike.length > 1 && button(t("all_alike", { count: alike.length }), apply(alike), { disabled }),
  ];
  return h("div.correction", {}, fields, h("div.buttons", {}, buttons));
}

/** @param {Draft} draft @param {string} text a count of zones, over which the patches are spread evenly */
function spread(draft, text) {
  const [count, { strip }] = [Number(text), draft];
  draft.zones = text;
  if (!Number.isInteger(count) || count < 1 || count > strip.length) return;
  for (const [row, patch] of strip.entries()) patch.zone = Math.floor((row * count) / strip.length) + 1;
}

/** A strip from a scan leads on to its first job. @param {Draft} draft */
async function save({ name, kept, strip, colours, judge }) {
  const colourOf = (/** @type {string} */ ink) =>
    colours[strip.findIndex(({ inks }) => patchName(inks) === patchName({ [ink]: 100 }))];
  await put("strip", { name: name.trim(), replace: name.trim() === kept }, { strip });
  if (judge) await askForJob({ strip: name.trim(), judge, colourOf });
  else show(null);
}
