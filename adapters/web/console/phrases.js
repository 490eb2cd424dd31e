// The daemon's own sentences, in the language of this screen.
//
// A note or a refusal comes as finished text, in English or in the site's language. The template that it was
// made from is found by matching, and filled in again. What matches none stays as it came.

import { phrases } from "./catalogue.js";
import { language } from "./words.js";

const FIELD = /\{(\w+)[^}]*\}/g;
const SENTENCES = ["reason", "why", "fit", "hint", "detail"]; // Any other field may be a user's own words.
const LONGEST = 1000;

/** @type {Map<string, [RegExp, string][]>} */
const patterns = new Map();
/** @type {Map<string, string>} */
const known = new Map();

/** @param {string} template */
function patternOf(template) {
  const parts = template.split(FIELD).map((part, at, all) => {
    if (at % 2 === 0) return part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    return all.findIndex((name, place) => place % 2 && name === part) < at ? ".*?" : `(?<${part}>.*?)`;
  });
  return new RegExp(`^${parts.join("")}$`, "s");
}

/** Those with the most words of their own come first, since they say most. @param {string} code */
function patternsFor(code) {
  const pairs = Object.entries(phrases).flatMap(([other, table]) =>
    Object.entries(table).map(([english, own]) =>
      other === code ? [english, own] : [own, phrases[code]?.[english] ?? english],
    ),
  );
  const length = (/** @type {string[]} */ [from]) => from.replace(FIELD, "").length;
  const telling = pairs.filter((pair) => length(pair)).sort((a, b) => length(b) - length(a));
  return telling.map(([from, to]) => /** @type {[RegExp, string]} */ ([patternOf(from), to]));
}

/** @param {string} text @param {string} code @returns {string} */
function translated(text, code) {
  if (!patterns.has(code)) patterns.set(code, patternsFor(code));
  for (const [pattern, template] of patterns.get(code) ?? []) {
    const found = pattern.exec(text);
    const fields = found?.groups ?? {};
    if (!found || [...template.matchAll(FIELD)].some(([, name]) => !(name in fields))) continue;
    return template.replace(FIELD, (_, name) =>
      SENTENCES.includes(name) ? translated(fields[name], code) : fields[name],
    );
  }
  return text;
}

/** @param {string} text */
export function inOwnWords(text) {
  if (text.length > LONGEST) return text;
  const key = `${language()} ${text}`;
  if (known.size > 500) known.clear();
  if (!known.has(key)) known.set(key, translated(text, language()));
  return known.get(key) ?? text;
}
