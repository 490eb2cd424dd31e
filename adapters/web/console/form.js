// The parts of a form. What is typed goes straight into a plain object, from which the form is drawn.

import { h } from "./dom.js";
import { changed, model } from "./model.js";
import { button, icon } from "./parts.js";
import { inOwnWords } from "./phrases.js";

/** @import { Attributes, Child } from "./dom.js" */
/** @typedef {{busy?: boolean, error?: ?string}} Work */

/** @param {Child} label @param {string} value @param {(text: string) => unknown} set @param {Attributes} [attributes] */
export function textField(label, value, set, attributes = {}) {
  const input = h("input", { value, maxlength: 200, autocomplete: "off", input: typed(set), ...attributes });
  return h("label.field", {}, h("span", {}, label), input);
}

/** @param {Child} label @param {string} value @param {(code: string) => unknown} set
 * @param {string[][]} options each a code and its words */
export function selectField(label, value, set, options) {
  const listed = options.map(([code, words]) =>
    h("option", { value: code, selected: code === value }, words),
  );
  return h("label.field", {}, h("span", {}, label), h("select", { value, input: typed(set) }, listed));
}

/** @param {(text: string) => unknown} set */
function typed(set) {
  return (/** @type {HTMLInputElement} */ input) => {
    set(input.value);
    changed();
  };
}

/** @param {string} label @param {(file: File) => unknown} take @param {Attributes} [attributes] */
export function fileButton(label, take, attributes = {}) {
  const input = (/** @type {HTMLInputElement} */ chooser) => {
    const file = chooser.files?.[0];
    if (file) take(file);
    chooser.value = ""; // The same file may be chosen again.
  };
  const chooser = h("input", { type: "file", input, disabled: model.lostSince !== null });
  return h("label.file", attributes, label, chooser);
}

/** Do a form's work once at a time. A refusal stays in the form, with all that was typed.
 * @param {Work} form @param {() => Promise<unknown>} work */
export async function attempt(form, work) {
  if (form.busy) return;
  Object.assign(form, { busy: true, error: null });
  changed();
  await work().catch((error) => {
    form.error = error.message;
  });
  form.busy = false;
  changed();
}

/** @param {string} label @param {Work} form @param {() => Promise<unknown>} work @param {Attributes} [attributes] */
export function submit(label, form, work, attributes = {}) {
  const disabled = Boolean(form.busy || model.lostSince !== null || attributes.disabled);
  return button(label, () => attempt(form, work), { ...attributes, disabled });
}

/** @param {?string} [text] the daemon's */
export function warning(text) {
  return text ? h("p.remark.note", { role: "alert" }, icon("warning"), inOwnWords(text)) : null;
}
