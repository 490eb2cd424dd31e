// All that the page shows. Whoever changes it calls `changed`, and the page is drawn afresh from it.

/** @import { Hello, Side, Status } from "./types.js" */

export const model = {
  /** @type {?Hello} */
  hello: null,
  /** @type {Status[]} */
  statuses: [],
  /** The latest sheet, as the open view draws it. @type {any} */
  drawing: null,
  /** When the daemon was last heard, if it has fallen silent since. @type {?number} */
  lostSince: null,
  /** @type {?(() => Element)} */
  dialog: null,
  /** @type {?string} */
  notice: null,
};

export function changed() {
  dispatchEvent(new Event("model"));
}

const HOLD_MS = 1000; // longer than the two touches of a double tap lie apart
let heldBy = 0;

/** Disable the buttons that act on alarms for a moment. A touch moves the cards, or opens or closes a
 * dialog, so the second touch of a double tap would land on a button that nobody aimed at. */
export function holdButtons() {
  clearTimeout(heldBy);
  heldBy = setTimeout(() => {
    heldBy = 0;
    changed();
  }, HOLD_MS);
  changed();
}

export function commandsBarred() {
  return heldBy !== 0 || model.lostSince !== null;
}

/** The address says what is shown, so that a wall screen can be pointed at any view. */
export function place() {
  const query = new URLSearchParams(location.search);
  const presses = model.hello?.presses;
  const view = query.get("view") ?? "keys";
  const only = presses?.length === 1 && view !== "presses" && view !== "jobs" ? presses[0] : null;
  const asked = view === "presses" ? null : (query.get("press") ?? only);
  const press = asked !== null && (!presses || presses.includes(asked)) ? asked : null;
  const side = sideShown(
    model.statuses.find((status) => status.state.press === press),
    query.get("side"),
  );
  return { press, side, tab: query.get("tab"), view: press !== null || view === "jobs" ? view : "presses" };
}

/** Of two sides, the one that was asked for; else the one that is running, or alone in alarm.
 * @param {Status | undefined} status @param {?string} asked @returns {Side} */
function sideShown(status, asked) {
  const { front, back } = status?.sides ?? {};
  if (Boolean(front) !== Boolean(back)) return back ? "back" : "front";
  if (asked !== null) return asked === "back" ? "back" : "front";
  if (front?.stale !== back?.stale) return front?.stale ? "back" : "front";
  const alarms = status?.state.alarms.filter((a) => a.active && a.severity === "alarm" && !a.shelved_until);
  const sides = new Set(alarms?.map((alarm) => alarm.side));
  return sides.has("back") && !sides.has("front") ? "back" : "front";
}

/** @param {{press?: ?string, view?: string, tab?: string, side?: Side}} to */
export function go(to) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries({ press: place().press, ...to })) {
    if (value === null) query.delete(name);
    else query.set(name, value);
  }
  history.replaceState(null, "", `?${query}`);
  changed();
}

/** That of the press which is shown. */
export function status() {
  const { press } = place();
  return model.statuses.find((status) => status.state.press === press);
}

export function mayOperate() {
  return model.hello?.role === "operator";
}

/** This screen's own choices. Where the browser keeps none, they last until the page is closed. */
const preferred = new Map(new URLSearchParams(location.search));

/** @param {"lang" | "sound" | "mirror" | "operator" | "span"} name */
export function preference(name) {
  try {
    return preferred.get(name) ?? localStorage.getItem(name);
  } catch {
    return null;
  }
}

/** @param {Parameters<typeof preference>[0]} name @param {string} value */
export function prefer(name, value) {
  preferred.set(name, value);
  try {
    localStorage.setItem(name, value);
  } catch {}
  changed();
}
