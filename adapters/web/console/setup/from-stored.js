// What is made from a job's stored sheets: report, certificate, exports, plate curves and a correlation.

import { frame, operatorField, show } from "../dialogs.js";
import { h } from "../dom.js";
import { attempt, fileButton, selectField, textField, warning } from "../form.js";
import { address, operator, pressRoute, request } from "../link.js";
import { preference } from "../model.js";
import { button } from "../parts.js";
import { fixed, language, t } from "../words.js";

/** @import { Work } from "../form.js" */
/** @typedef {{press: string, job: string}} Stored */

const FORMATS = { csv: "CSV", cgats: "CGATS", cxf: "CxF3", jsonl: "JSON Lines" };

/** Within the console, since a kiosk has no way back from another tab.
 * @param {Stored} stored @param {"report" | "certificate"} kind @param {Record<string, ?string>} [query] */
export function showPage({ press, job }, kind, query = {}) {
  const url = address(pressRoute(press, kind), { job, language: language(), ...query });
  const print = () => document.querySelector("iframe")?.contentWindow?.print();
  show(() => {
    const page = h("div.report", {}, h("p", {}, t("preparing")), h("iframe", { src: url, title: t(kind) }));
    const buttons = [h("a", { href: url, download: true }, t("save")), button(t("print"), print)];
    return frame(`${t(kind)} · ${job}`, [page], buttons, t("close"));
  });
}

/** @param {Stored} stored */
export function askForCertificate(stored) {
  /** @type {Record<string, string>} */
  const form = { customer: "", order: "", lots: "", signer: preference("operator") ?? "" };
  const make = () => {
    const given = Object.entries(form).map(([key, text]) => [key, text.trim() || null]);
    showPage(stored, "certificate", Object.fromEntries(given));
  };
  show(() => {
    const hints = {
      customer: t("as_the_job"),
      order: t("as_the_job"),
      lots: "A1=1-5000, A2=5001-9000",
      signer: "",
    };
    const fields = Object.entries(hints).map(([key, placeholder]) =>
      textField(t(`form.${key}`), form[key], (text) => Object.assign(form, { [key]: text }), { placeholder }),
    );
    return frame(
      `${t("certificate")} · ${stored.job}`,
      [h("div.fields", {}, fields)],
      [button(t("make"), make, { class: "primary" })],
    );
  });
}

/** @param {Stored} stored */
export function showExports({ press, job }) {
  const links = () =>
    Object.entries({ verdicts: t("verdicts"), ...FORMATS }).map(([format, name]) =>
      h("a", { href: address(pressRoute(press, "export"), { job, format }), download: true }, name),
    );
  show(() => frame(`${t("export")} · ${job}`, [h("p", {}, t("export_note"))], links(), t("close")));
}

/** @param {string} press @param {?string} job null for the tone error that returns job after job */
export function askForCurves(press, job) {
  /** @type {Work & {side: string, warnings: string[]}} */
  const form = { side: "front", warnings: [] };
  const download = (/** @type {string} */ format) => async () => {
    const made = await request(
      address(pressRoute(press, "curves"), { job, format, side: form.side, recurring: !job }),
    );
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([format === "csv" ? "\ufeff" : "", made.file]));
    link.download = `curves-${job ?? press}.${format === "csv" ? "csv" : "txt"}`;
    link.click();
    URL.revokeObjectURL(link.href);
    form.warnings = made.warnings;
  };
  show(() => {
    const body = [
      h("p", {}, t(job ? "curves_note" : "recurring_note")),
      job && sideField(form),
      form.warnings.map(warning),
      warning(form.error),
    ];
    const buttons = ["csv", "cgats"].map((format) =>
      button(format.toUpperCase(), () => attempt(form, download(format)), { disabled: form.busy }),
    );
    return frame(`${t("curves")} · ${job ?? press}`, body, buttons, t("close"));
  });
}

/** @param {{side: string}} form */
function sideField(form) {
  const sides = ["front", "back"].map((side) => [side, t(`side.${side}`)]);
  return selectField(t("form.side"), form.side, (side) => Object.assign(form, { side }), sides);
}

/** @param {Stored} stored */
export function askForCorrelation({ press, job }) {
  /** @type {Work & {name: string, sheet: string, side: string, made?: {sheet: number, error: number, too_large: string[]}}} */
  const form = { name: `${press} ${new Date().toLocaleDateString("sv")}`, sheet: "", side: "front" };
  const learn = (/** @type {File} */ body) =>
    attempt(form, async () => {
      const query = {
        job,
        name: form.name.trim(),
        sheet: form.sheet.trim() || null,
        side: form.side,
        by: operator(),
      };
      form.made = undefined;
      form.made = await request(address(pressRoute(press, "correlation"), query), { method: "PUT", body });
    });
  show(() => {
    const { made } = form;
    const fields = [
      textField(t("form.name"), form.name, (name) => Object.assign(form, { name })),
      textField(t("sheet"), form.sheet, (sheet) => Object.assign(form, { sheet }), {
        placeholder: t("latest_sheet"),
      }),
      sideField(form),
      operatorField(),
    ];
    const body = [
      h("p", {}, t("correlation_note")),
      h("div.fields", {}, fields),
      form.busy && h("p", {}, t("loading")),
      made && h("p.summary", {}, t("correlation_made", { sheet: made.sheet, error: fixed(made.error, 2) })),
      Boolean(made?.too_large.length) && warning(t("correlation_rough")),
      warning(form.error),
    ];
    return frame(
      `${t("form.correlation")} · ${job}`,
      body,
      [fileButton(t("reference_scan"), learn)],
      t("close"),
    );
  });
}
