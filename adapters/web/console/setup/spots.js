// A slot of the strip, with the job's spot ink and its aim: typed, from a library, or measured.

import { h } from "../dom.js";
import { textField } from "../form.js";
import { request } from "../link.js";
import { changed } from "../model.js";
import { button, swatch } from "../parts.js";
import { t } from "../words.js";
import { here } from "./calls.js";

/** @typedef {{name: string, lab: number[], library: ?string}} Colour */
/** @typedef {{slot: string, ink: string, lab: string, typed?: boolean, colour?: ?string, unmeasured?: boolean, found: Colour[]}} Spot */

const OFFERED = 6;

/** @param {Spot} spot */
export function spotFields(spot) {
  const rename = (/** @type {string} */ ink) => {
    // The aim of the last job's ink must not pass for this one's.
    Object.assign(spot, { ink, lab: spot.typed ? spot.lab : "" });
    find(spot, false);
  };
  const fields = [
    textField([spot.colour && swatch(spot.colour), t("spot_ink", { slot: spot.slot })], spot.ink, rename, {
      placeholder: t("spot_none"),
    }),
    textField(t("spot_aim"), spot.lab, (lab) => Object.assign(spot, { lab, typed: true }), {
      placeholder: "L* a* b*",
    }),
  ];
  const offers = spot.found.map(({ name, lab, library }) => {
    const take = () => {
      Object.assign(spot, { ink: library ? name : spot.ink, lab: lab.join(" "), typed: false, found: [] });
      changed();
    };
    return button(`${library ? name : t("on_the_sheet", { ink: name })} · ${lab.join(" ")}`, take);
  });
  const measure = button(t("measured_aim"), () => find(spot, true));
  return h(
    "div.spot",
    { "data-key": spot.slot },
    h("div.fields", {}, fields),
    h("div.offers", {}, offers, spot.unmeasured && h("small", {}, t("nothing_measured")), measure),
  );
}

/** @param {Spot} spot @param {boolean} measured on the sheet that is on the press, and not in a library */
async function find(spot, measured) {
  const search = spot.ink;
  /** @type {Colour[]} */
  const found = await request(here("colours", { search })).catch(() => []);
  if (search !== spot.ink) return;
  spot.found = found.filter(({ library }) => (measured ? !library : library && search)).slice(0, OFFERED);
  spot.unmeasured = measured && !spot.found.length;
  changed();
}

/** Three numbers, as people type them. @param {Spot} spot */
export function labOf({ ink, lab }) {
  const text = lab.normalize("NFKC").replace(/[−–]/g, "-").trim();
  if (!text) return null;
  const spaced = text.split(/,?[\s;/]+/);
  const numbers = (spaced.length === 3 ? spaced : text.split(",")).map((part) =>
    part.trim() ? Number(part.replace(",", ".")) : Number.NaN,
  );
  if (numbers.length !== 3 || !numbers.every(Number.isFinite)) throw new Error(t("lab_expected", { ink }));
  return numbers;
}
