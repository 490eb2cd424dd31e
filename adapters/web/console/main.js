// Draws the page from the model, and sets everything going.

import { alarmCard, unshelved } from "./alarm-list.js";
import { askToEndJob, show, showSettings } from "./dialogs.js";
import { byId, dispatch, h, update } from "./dom.js";
import { caveatLine, figure, figures, glance, remarks, verdictTile } from "./glance.js";
import { follow, renewSession, watchLink } from "./link.js";
import { changed, go, mayOperate, model, place, prefer, status } from "./model.js";
import { button, choice, icon, nothing } from "./parts.js";
import { inOwnWords } from "./phrases.js";
import { guide } from "./setup/guide.js";
import { askToSign } from "./sign-ok.js";
import { beep, soundState, wakeSound, watchSound } from "./sound.js";
import { stillOut } from "./still-out.js";
import { alarmsView } from "./views/alarms.js";
import { colourView } from "./views/colour.js";
import { jobsView } from "./views/jobs.js";
import { keysView } from "./views/keys.js";
import { alarmCount, pressesView } from "./views/presses.js";
import { stripView } from "./views/strip.js";
import { toneView } from "./views/tone.js";
import { trendsView } from "./views/trends.js";
import { nextLanguage, t } from "./words.js";

const FORGOTTEN_MS = 5 * 60_000;

/** @type {Map<string, (drawing: any) => Element>} */
const SHEET_VIEWS = new Map(
  Object.entries({
    keys: keysView,
    trends: trendsView,
    strip: stripView,
    tone: toneView,
    colour: colourView,
  }),
);
const OTHER_VIEWS = new Map(Object.entries({ alarms: alarmsView, jobs: jobsView, presses: pressesView }));

function header() {
  const { press, side } = place();
  if (press === null) {
    const tile = model.lostSince === null ? alarmCount() : verdictTile(undefined);
    return h("header", {}, h("h1", {}, t("presses")), tile);
  }
  const home = () => go({ press: null, view: "presses" });
  return h(
    "header",
    {},
    button(icon("presses"), home, { "aria-label": t("presses"), class: "home" }),
    figure("press", press),
    figures(status(), side),
    verdictTile(status()),
  );
}

function alarmPanel() {
  const all = status()?.state.alarms ?? [];
  const [alarms, shelved] = [unshelved(all), all.filter((alarm) => alarm.shelved_until).length];
  const crowded = alarms.length > 1;
  // Without the daemon nobody knows that there are none.
  const none = model.lostSince === null && status() ? t("no_alarms") : t("alarms_unknown");
  const [latest, current] = [status()?.sides[place().side], status()];
  const out =
    latest && !caveatLine(current, place().side) && model.lostSince === null ? latest.still_out : [];
  const empty = out.length ? stillOut(out) : nothing(none);
  return h(
    "aside",
    { "aria-label": t("alarms"), class: crowded ? "crowded" : null },
    h("div.cards", {}, alarms.length ? alarms.map((alarm) => alarmCard(alarm, crowded)) : empty),
    h(
      "div.more",
      {},
      crowded && button(t("all_alarms", { count: alarms.length }), () => go({ view: "alarms" })),
      shelved > 0 && button(t("shelved_count", { count: shelved }), () => go({ view: "alarms" })),
    ),
  );
}

function body() {
  const { view, side } = place();
  const [current, other] = [status(), OTHER_VIEWS.get(view)];
  const lost =
    model.lostSince !== null && h("p.caveat.lost", { role: "alert" }, icon("lost"), t("lost_note"));
  const latest = current?.sides[side];
  const said = !lost && latest && remarks(latest);
  if (other) return h("main", { "data-key": view, class: lost && "old" }, lost || said, other());
  const draw = SHEET_VIEWS.get(view);
  if (!draw || !latest || model.drawing?.job !== current.state.job) {
    return h("main", {}, lost || said, current && !latest ? guide() : nothing(t("loading")));
  }
  const caveat = lost || caveatLine(current, side);
  return h("main", { "data-key": view, class: caveat && "old" }, caveat, said, draw(model.drawing));
}

function toggleSound() {
  prefer("sound", soundState() === "on" ? "off" : "on");
  wakeSound();
  beep();
}

function footer() {
  const { press, view, side } = place();
  const [current, sound] = [status(), soundState()];
  const views =
    press === null ? ["presses", "jobs"] : ["keys", "colour", "trends", "strip", "tone", "alarms", "jobs"];
  const cut = model.lostSince !== null;
  const unsigned = current?.sides[side] && !current.state.ok_sheets[side];
  const commands = press !== null &&
    mayOperate() && [
      button(t("sign_ok"), () => askToSign(), {
        class: unsigned ? "primary" : null,
        disabled: cut || !current?.sides[side],
      }),
      button(t("end_job"), askToEndJob, { disabled: cut || !current?.state.job }),
    ];
  const other = nextLanguage();
  return h(
    "footer",
    {},
    h(
      "nav.choices",
      {},
      views.map((name) => choice(t(name), name === view, () => go({ view: name }))),
    ),
    h("div.buttons", {}, commands),
    button(icon(sound === "on" ? "sound" : "muted"), toggleSound, {
      "aria-label": t(`sound_${sound}`),
      class: `sound-${sound}`,
    }),
    button(other.label, () => prefer("lang", other.code), { lang: other.code }),
    button(icon("settings"), showSettings, { "aria-label": t("settings") }),
  );
}

function notice() {
  const dismiss = () => {
    model.notice = null;
    changed();
  };
  const text = model.notice && t("refused", { reason: inOwnWords(model.notice) });
  return (
    text && h("div.notice", { role: "alert" }, icon("warning"), h("p", {}, text), button(t("close"), dismiss))
  );
}

function render() {
  follow();
  const { press, view } = place();
  const withAlarms = press !== null && view !== "alarms";
  const page = byId("page");
  update(
    page,
    h("div", {}, header(), h("div.middle", {}, withAlarms && alarmPanel(), body()), footer(), notice()),
  );
  page.classList.toggle("cut-off", model.lostSince !== null);
  document.documentElement.lang = t("language.tag");
  document.title = press === null ? "pressmon" : `${glance(status()).word} · ${press} · pressmon`;
  const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));
  update(dialog, h("div", {}, model.dialog?.()));
  if (model.dialog && !dialog.open) dialog.showModal();
  if (!model.dialog && dialog.open) dialog.close();
}

let due = false;
addEventListener("model", () => {
  if (due) return;
  due = true;
  // Not an animation frame: a tab in the background gets none, and its title tells the verdict.
  setTimeout(() => {
    due = false;
    render();
  });
});
let touched = Date.now();
// A dialog that was walked away from must not hide the alarms.
setInterval(() => {
  if (model.dialog && Date.now() - touched > FORGOTTEN_MS) show(null);
}, 5000);
addEventListener("click", (event) => {
  touched = Date.now();
  dispatch(event);
  wakeSound();
  // A touch beside a dialog closes it, unless something may have been typed there.
  if (event.target === byId("dialog") && !document.querySelector("dialog .fields")) show(null);
});
addEventListener("input", (event) => {
  touched = Date.now();
  dispatch(event);
});
byId("dialog").addEventListener("cancel", () => show(null));

if (location.hash) history.replaceState(null, "", location.pathname + location.search); // it may be a token
renewSession();
watchLink();
watchSound();
render();
