// Builds elements and brings the page up to date. Strings only ever become text nodes and
// attribute values, so no name can turn into markup.

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[] | Leaf[][]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((target: any) => unknown)>} Attributes */

const SVG_TAGS = new Set(["svg", "g", "rect", "line", "path", "circle", "text"]);

/** @type {WeakMap<Node, {event: string, act: (target: any) => unknown}>} */
const actions = new WeakMap();

/**
 * An element such as `h("button.primary", { press: save }, "Save")`.
 * @param {string} selector @param {Attributes} attributes @param {Child[]} children
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function")
      actions.set(node, { event: name === "press" ? "click" : name, act: value });
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, String(value));
  }
  if (classes.length) node.classList.add(...classes);
  for (const child of children.flat(2)) {
    if (child instanceof Node) node.append(child);
    else if (child !== false && child != null) node.append(String(child));
  }
  return node;
}

/**
 * Make the children of `shown` like those of `wanted`, keeping the nodes that are there, so that a
 * touch, a focus or a scroll survives the next sheet. A node whose `data-key` changes is replaced:
 * a finger that came down on one alarm never acknowledges another.
 * @param {Element} shown @param {Element} wanted
 */
export function update(shown, wanted) {
  const next = [...wanted.childNodes];
  for (const [index, node] of next.entries()) {
    const old = shown.childNodes[index];
    if (!old) shown.append(node);
    else if (old instanceof Text && node instanceof Text) {
      if (old.data !== node.data) old.data = node.data;
    } else if (old instanceof Element && node instanceof Element && alike(old, node)) {
      copyAttributes(old, node);
      update(old, node);
      copyValue(old, node.getAttribute("value"));
    } else old.replaceWith(node);
  }
  while (shown.childNodes.length > next.length) shown.lastChild?.remove();
}

/** @param {Element} one @param {Element} other */
function alike(one, other) {
  return one.tagName === other.tagName && one.getAttribute("data-key") === other.getAttribute("data-key");
}

/** @param {Element} shown @param {Element} wanted */
function copyAttributes(shown, wanted) {
  for (const name of shown.getAttributeNames()) if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const action = actions.get(wanted);
  if (action) actions.set(shown, action);
  else actions.delete(shown);
}

/** A field that was typed in no longer follows its attribute. @param {Element} shown @param {?string} value */
function copyValue(shown, value) {
  const isField = shown instanceof HTMLInputElement || shown instanceof HTMLSelectElement;
  if (isField && value !== null && shown !== document.activeElement && shown.value !== value)
    shown.value = value;
}

/** Run the action of the element that was touched (`press`) or typed in (`input`). @param {Event} event */
export function dispatch(event) {
  for (const node of event.composedPath()) {
    const action = node instanceof Node && actions.get(node);
    if (action && action.event === event.type) return void action.act(node);
  }
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}
