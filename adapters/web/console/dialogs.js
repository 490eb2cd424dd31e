// The dialog's frame, and the small dialogs: shelving, ending the job, and this screen's settings.

import { headline } from "./alarm-text.js";
import { h } from "./dom.js";
import { textField } from "./form.js";
import { command, complain, request } from "./link.js";
import {
  changed,
  commandsBarred,
  holdButtons,
  mayOperate,
  model,
  prefer,
  preference,
  status,
} from "./model.js";
import { button, choice, icon } from "./parts.js";
import { duration, t } from "./words.js";

/** @import { Child } from "./dom.js" */
/** @import { Alarm } from "./types.js" */

/** @param {?(() => Element)} dialog */
export function show(dialog) {
  if (model.dialog && !dialog) holdButtons();
  model.dialog = dialog;
  changed();
}

/** @param {string} title @param {Child[]} body @param {Element[]} [buttons] */
export function frame(title, body, buttons = [], leave = t(buttons.length ? "cancel" : "close")) {
  return h(
    "div.frame",
    { "data-key": title },
    h("h2", { id: "dialog-title" }, title),
    model.lostSince !== null && h("p.caveat.lost", {}, icon("lost"), t("lost_note")),
    h("div.body", {}, ...body),
    h(
      "div.buttons",
      {},
      button(leave, () => show(null), { autofocus: true }),
      buttons,
    ),
  );
}

/** A button that closes the dialog and gives a command.
 * @param {string} label @param {string} name @param {object} fields
 * @param {?{reason: string}} [account] if it needs a name and a reason */
export function confirm(label, name, fields, account = null) {
  const press = () => {
    show(null);
    command(name, { ...fields, reason: account?.reason.trim() });
  };
  const isOwed = account !== null && !(account.reason.trim() && preference("operator")?.trim());
  return button(label, press, { class: "primary", disabled: commandsBarred() || isOwed });
}

/** The name that goes on record with every command from this screen. */
export function operatorField() {
  return textField(t("operator"), preference("operator") ?? "", (name) => prefer("operator", name), {
    maxlength: 100,
  });
}

/** @param {{reason: string}} account */
export function accountFields(account) {
  const why = textField(t("form.reason"), account.reason, (reason) => Object.assign(account, { reason }));
  return h("div", {}, h("div.fields", {}, operatorField(), why), h("small", {}, t("account_note")));
}

/** @param {Alarm} alarm */
export function askToShelve(alarm) {
  const account = { reason: "" };
  const spans = () =>
    [600, 3600, 8 * 3600].map((seconds) =>
      confirm(duration(seconds), "shelve", { alarm: alarm.id, seconds }, account),
    );
  holdButtons();
  show(() =>
    frame(
      t("shelve"),
      [h("h3", {}, headline(alarm)), h("p", {}, t("shelve_note")), accountFields(account)],
      spans(),
    ),
  );
}

export function askToEndJob() {
  const { job, next_job } = status()?.state ?? {};
  const body = () => [
    h("h3", {}, job),
    h("p", {}, t("end_job_note")),
    next_job && h("p", {}, t("next_job", { job: next_job })),
    operatorField(),
  ];
  show(() => frame(t("end_job"), body(), [confirm(t("end_job"), "end_job", { job })]));
}

export function showSettings() {
  show(() => {
    const mirrored = preference("mirror") === "on";
    const order = [
      choice(t("left"), !mirrored, () => prefer("mirror", "off")),
      choice(t("right"), mirrored, () => prefer("mirror", "on")),
    ];
    const signOut = () =>
      request("api/session", { method: "DELETE" }).then(() => location.reload(), complain);
    const role = h("span", {}, t(mayOperate() ? "role_operator" : "role_viewer"));
    return frame(t("settings"), [
      mayOperate() && operatorField(),
      h("div.field", {}, h("span", {}, t("first_zone")), h("div.choices", {}, order)),
      model.hello?.locked && h("div.field", {}, role, button(t("sign_out"), signOut)),
    ]);
  });
}
