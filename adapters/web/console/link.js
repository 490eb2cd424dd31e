// The line to the daemon: one stream in, and requests out.

import { changed, holdButtons, model, place, preference } from "./model.js";
import { t } from "./words.js";

const SILENCE_MS = 4000; // the daemon speaks twice a second
const DRAWN = ["keys", "trends", "strip", "tone", "colour"];

/** @type {?EventSource} */
let stream = null;
let streamAddress = "";
let heard = Date.now();
let opened = 0;

/** @param {string} path @param {Record<string, string | number | boolean | null | undefined>} query */
export function address(path, query) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/** @param {string} press @param {string} route */
export function pressRoute(press, route) {
  return `api/presses/${encodeURIComponent(press)}/${route}`;
}

/** Keep the stream on what is shown. */
export function follow() {
  const { press, side, view } = place();
  const wanted = address("console/live", { press, side, view: DRAWN.includes(view) ? view : null });
  if (wanted === streamAddress) return;
  streamAddress = wanted;
  model.drawing = null;
  open();
}

function open() {
  stream?.close();
  opened = Date.now();
  const source = new EventSource(streamAddress);
  stream = source;
  source.addEventListener("hello", (event) => {
    const hello = JSON.parse(event.data);
    if (model.hello && model.hello.edition !== hello.edition) location.reload(); // it was upgraded
    model.hello = hello;
  });
  source.addEventListener("status", (event) => {
    model.statuses = JSON.parse(event.data);
    model.lostSince = null;
    heard = Date.now();
    changed();
  });
  source.addEventListener("view", (event) => {
    model.drawing = JSON.parse(event.data);
    changed();
  });
  source.addEventListener("error", () => {
    if (source.readyState === EventSource.CLOSED) renewSession(); // it was answered, but refused
    source.close();
    lose();
  });
}

function lose() {
  model.lostSince ??= heard;
  changed();
}

/** A pulled cable ends no stream, so silence counts as a loss too. */
export function watchLink() {
  setInterval(() => {
    const silent = Date.now() - Math.max(heard, opened) > SILENCE_MS;
    if (silent) lose();
    if (silent || stream?.readyState === EventSource.CLOSED) open();
  }, 1000);
}

/** With a token that is no longer valid, go back to the sign-in page. */
export async function renewSession() {
  const response = await fetch("api/session", { method: "POST" }).catch(() => null);
  if (response?.status === 401) location.reload();
}

/** The answer's JSON, or an Error that is fit to show. @param {string} url @param {RequestInit} [init] */
export async function request(url, init) {
  const response = await fetch(url, { signal: AbortSignal.timeout(60_000), ...init }).catch(() => null);
  const body = await response?.json().catch(() => null);
  if (!response || !body) throw new Error(t("no_answer"));
  if (!response.ok) throw new Error(body.error);
  return body;
}

/** @param {unknown} error */
export function complain(error) {
  model.notice = error instanceof Error ? error.message : String(error);
  changed();
}

/** The name that goes on record. */
export function operator() {
  return preference("operator")?.trim() || "console";
}

/** @param {string} name @param {object} fields */
export function sendCommand(name, fields) {
  const body = JSON.stringify({ command: name, by: operator(), ...fields });
  return request(pressRoute(place().press ?? "", "commands"), {
    method: "POST",
    body,
    signal: AbortSignal.timeout(10_000),
  });
}

/** A refusal is shown as a notice. @param {string} name @param {object} fields */
export async function command(name, fields) {
  if (place().press === null) return;
  model.notice = null;
  holdButtons();
  await sendCommand(name, fields).catch(complain);
}

/** What a view shows of the store, fetched again while that view is open. @template T */
export class Polled {
  /** @type {?T} */ #value = null;
  #url = "";
  #due = 0;
  /** @type {?string} */ error = null;

  /** @param {string} url @param {number} seconds */
  get(url, seconds) {
    if (url !== this.#url) [this.#url, this.#value, this.error, this.#due] = [url, null, null, 0];
    if (Date.now() >= this.#due && model.lostSince === null) this.#fetch(url, seconds);
    return this.#value;
  }

  /** @param {string} url @param {number} seconds */
  async #fetch(url, seconds) {
    const began = Date.now();
    this.#due = Number.POSITIVE_INFINITY;
    const [value, error] = await request(url).then(
      (value) => [value, null],
      (error) => [null, error.message],
    );
    if (url !== this.#url) return;
    [this.#value, this.error] = [value, error];
    // The longer the daemon took, the longer it is left in peace.
    this.#due = Date.now() + Math.max(1000 * seconds, Math.min(10 * (Date.now() - began), 60_000));
    changed();
  }
}
