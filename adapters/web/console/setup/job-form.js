// A job's form: a new job, one like an earlier one, or a change to one. The daemon writes it as the job's file.

import { frame, operatorField, show } from "../dialogs.js";
import { h } from "../dom.js";
import { attempt, selectField, submit, textField, warning } from "../form.js";
import { complain, request, sendCommand } from "../link.js";
import { changed, go, status } from "../model.js";
import { button, choice } from "../parts.js";
import { t, worded } from "../words.js";
import { here, put } from "./calls.js";
import { labOf, spotFields } from "./spots.js";

/** @import { Choices } from "../types.js" */
/** @import { Spot } from "./spots.js" */
/** @typedef {import("../form.js").Work & {name: string, kept: ?string, like: string, repeats: boolean, more: boolean,
 *   choices: Choices, keys: Record<string, string>, loaded: Record<string, string>, spots: Spot[], other: string[],
 *   judge?: () => unknown}} Form */

const KEYS =
  "customer order strip condition tolerances source measurement sequence zones_in_use correlation".split(" ");
const JOBS_OFFERED = 200; // Any other is reached from the list of jobs.

/** Without more, it is like the latest job, since most of a plant's jobs differ only in their spot inks.
 * @param {{edit?: string, like?: string, strip?: string, judge?: () => unknown, colourOf?: (slot: string) => ?string}} [start] */
export async function askForJob({ edit, like, strip, judge, colourOf } = {}) {
  try {
    /** @type {Choices} */
    const choices = await request(here("choices"));
    /** @type {Form} */
    const form = {
      name: edit ?? "",
      kept: edit ?? null,
      like: "",
      repeats: false,
      more: false,
      choices,
      keys: {},
      loaded: {},
      spots: [],
      other: [],
      judge,
    };
    const running = status()?.state.job ?? "";
    await load(
      form,
      edit ?? like ?? (!strip && choices.jobs.includes(running) ? running : await latest(choices, strip)),
    );
    if (strip) chooseStrip(form, strip);
    for (const spot of form.spots) spot.colour = colourOf?.(spot.slot);
    if (judge) form.keys.source = "scanner";
    show(() => jobDialog(form));
  } catch (error) {
    show(null);
    complain(error);
  }
}

/** The job that was printed last, if it has a file. @param {Choices} choices @param {string} [strip] a new one */
async function latest(choices, strip) {
  const { items } = await request(
    `api/jobs?${new URLSearchParams({ press: status()?.state.press ?? "", limit: "1" })}`,
  );
  return !strip && choices.jobs.includes(items[0]?.job) ? items[0].job : "";
}

/** @param {Form} form @param {string} job */
async function load(form, job) {
  const filed = form.choices.jobs.includes(job)
    ? await request(here("job-file", { name: job }))
    : { form: {}, other: [] };
  form.loaded = Object.fromEntries(KEYS.map((key) => [key, [filed.form[key] ?? ""].flat().join(", ")]));
  form.keys = form.kept ? { ...form.loaded } : { ...form.loaded, order: "" };
  form.spots = Object.entries(filed.form.spots ?? {}).map(([slot, { ink, lab }]) => ({
    slot,
    ink,
    lab: lab?.join(" ") ?? "",
    found: [],
  }));
  Object.assign(form, { like: form.kept ? "" : job, other: filed.other, repeats: false });
  chooseStrip(form, form.keys.strip);
}

/** @param {Form} form @param {string} name */
function chooseStrip(form, name) {
  form.keys.strip = name;
  const slots = form.choices.strips.find((strip) => strip.name === name)?.slots;
  const spotOf = (/** @type {string} */ slot) =>
    form.spots.find((spot) => spot.slot === slot) ?? { slot, ink: slot, lab: "", found: [] };
  // A strip that the form cannot show keeps the spot inks that the file has.
  if (slots || (!name && form.loaded.strip)) form.spots = (slots ?? []).map(spotOf);
}

/** @param {Form} form @param {string} key @param {string[]} codes @param {(code: string) => unknown} [set] */
function choose(form, key, codes, set = (code) => Object.assign(form.keys, { [key]: code })) {
  const options = codes.map((code) => [code, worded(`${key}.${code}`) ?? code]);
  const unset = ["", t(form.other.includes(key) ? "as_in_file" : "as_the_press")];
  return selectField(t(`form.${key}`), form.keys[key], set, [unset, ...options]);
}

/** @param {Form} form @param {string} key */
function write(form, key, placeholder = "") {
  return textField(t(`form.${key}`), form.keys[key], (text) => Object.assign(form.keys, { [key]: text }), {
    placeholder,
  });
}

/** @param {Form} form @param {"more" | "repeats"} key */
function toggle(form, key) {
  return choice(t(`form.${key}`), form[key], () => {
    form[key] = !form[key];
    changed();
  });
}

/** @param {Form} form */
function jobDialog(form) {
  const { choices, kept, like } = form;
  const jobs = [...new Set([like, ...choices.jobs.slice(0, JOBS_OFFERED)])].filter(Boolean);
  const earlier = [["", t("form.none")], ...jobs.map((job) => [job, job])];
  const usual = [
    !kept && textField(t("job"), form.name, (name) => Object.assign(form, { name })),
    !kept && selectField(t("form.like"), like, (job) => attempt(form, () => load(form, job)), earlier),
    write(form, "customer"),
    write(form, "order"),
    choose(
      form,
      "strip",
      choices.strips.map((strip) => strip.name),
      (name) => chooseStrip(form, name),
    ),
    choose(form, "condition", choices.conditions),
    choose(form, "source", ["scanner", "inline", "traversing"]),
    operatorField(),
  ];
  const more = form.more && [
    choose(form, "tolerances", choices.tolerances),
    choose(form, "measurement", ["M0", "M1", "M2", "M3"]),
    write(form, "sequence", "K, C, M, Y"),
    write(form, "zones_in_use", "3-30"),
    choose(form, "correlation", choices.correlations),
  ];
  const body = [
    h("div.fields", {}, usual),
    form.spots.map(spotFields),
    more && h("div.fields", {}, more),
    h("div.choices", {}, toggle(form, "more"), like !== "" && toggle(form, "repeats")),
    warning(form.error),
  ];
  return frame(kept ?? t("new_job"), body, jobButtons(form));
}

/** @param {Form} form */
function jobButtons(form) {
  const [disabled, running] = [!form.name.trim(), status()?.state.job];
  const keep = submit(t("save"), form, () => save(form, null), { disabled });
  if (running && running === form.kept) return [keep];
  const start = submit(t("start_job"), form, () => save(form, "start_job"), { class: "primary", disabled });
  return running
    ? [keep, submit(t("queue_job"), form, () => save(form, "queue_job"), { disabled }), start]
    : [keep, start];
}

/** Only what was changed is sent, so that what the form cannot show stays in the file.
 * @param {Form} form @param {?string} command */
async function save(form, command) {
  const [job, keys] = [form.name.trim(), KEYS.filter((key) => form.keys[key] !== form.loaded[key])];
  /** @type {Record<string, any>} */
  const body = Object.fromEntries(keys.map((key) => [key, form.keys[key].trim() || null]));
  if (body.sequence)
    body.sequence = body.sequence.split(/[,，、]/.test(body.sequence) ? /\s*[,，、]\s*/ : /\s+/);
  body.spots = Object.fromEntries(
    form.spots.map((spot) => [spot.slot, { ink: spot.ink.trim(), lab: labOf(spot) }]),
  );
  const like = !form.kept && form.choices.jobs.includes(form.like) ? form.like : null;
  await put("job-file", { name: job, like, replace: job === form.kept }, body);
  form.kept = job; // If the command is refused, the next try changes this file.
  Object.assign(form.loaded, form.keys);
  if (command) await sendCommand(command, { job, like: form.repeats ? form.like : null });
  show(null);
  if (command !== "start_job") return;
  go({ view: "keys" });
  await form.judge?.();
}

/** @param {string} [kind] */
export function newJobButton(kind) {
  return button(t("new_job"), () => askForJob(), { class: kind });
}
