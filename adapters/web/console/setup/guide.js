// What a press without a sheet shows: the way to its first verdict.

import { h } from "../dom.js";
import { fileButton } from "../form.js";
import { mayOperate, status } from "../model.js";
import { nothing } from "../parts.js";
import { t } from "../words.js";
import { upload } from "./calls.js";
import { newJobButton } from "./job-form.js";
import { stripFromFile } from "./strip-editor.js";

export function guide() {
  if (!mayOperate()) return nothing(t("waiting"));
  const hasJob = Boolean(status()?.state.job);
  const steps = [
    [t("guide_strip"), fileButton(t("strip_from_scan"), stripFromFile)],
    [t("guide_job"), newJobButton()],
    [t("guide_sheet"), fileButton(t("upload"), upload)],
  ].map(([text, action]) => h("li", {}, h("p", {}, text), action));
  return h("section.guide", {}, nothing(t("waiting")), h("ol", {}, hasJob ? steps.slice(2) : steps));
}
