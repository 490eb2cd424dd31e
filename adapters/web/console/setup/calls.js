// Requests about the press that is shown.

import { address, complain, operator, pressRoute, request } from "../link.js";
import { go, place } from "../model.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

/** @param {string} route @param {Query} [query] */
export function here(route, query = {}) {
  return address(pressRoute(place().press ?? "", route), query);
}

/** @param {string} route @param {Query} query @param {object} body a file, or what becomes JSON */
export function put(route, query, body) {
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  return request(here(route, { ...query, by: operator() }), { method: "PUT", body: sent });
}

/** Have a scan judged as a sheet of the running job. @param {File} file */
export async function upload(file) {
  try {
    const receipt = await request(here("files", { name: file.name }), { method: "POST", body: file });
    if (receipt.errors.length) complain(receipt.errors[0]);
    go({ view: "keys" });
  } catch (error) {
    complain(error);
  }
}

/** @param {number} id of a sheet that was refused */
export function tryAgain(id) {
  return request(here(`refused/${id}`), { method: "POST" }).then(() => go({ view: "keys" }), complain);
}
