// Finding and making elements. Children that are strings stay text.

/** @typedef {Node | string} Child */

/**
 * @template {HTMLElement} [Kind=HTMLElement]
 * @param {string} selector
 * @param {new () => Kind} [kind]
 * @returns {Kind}
 */
export function find(selector, kind) {
  const found = document.querySelector(selector);
  if (!(found instanceof (kind ?? HTMLElement))) throw new Error(`The page lacks ${selector}.`);
  return /** @type {Kind} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function element(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @param {string} text */
export const paragraph = (text, className = "") => element("p", { className }, text);

/** @param {string} text */
export const warning = (text) => paragraph(text, "warning");

/**
 * @param {string} text
 * @param {() => unknown} onclick
 */
export function button(text, onclick, className = "") {
  return element("button", { className, type: "button", onclick }, text);
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 */
export const link = (text, onclick) => button(text, onclick, "link");

/**
 * A list that is folded away under a title.
 * @param {string} title
 * @param {string[]} texts
 */
export function folded(title, texts) {
  const items = texts.map((text) => element("li", {}, text));
  return element("details", {}, element("summary", {}, title), element("ul", {}, ...items));
}

/**
 * The first cell of each row names it.
 * @param {Child[]} header
 * @param {Child[][]} rows
 */
export function table(header, rows) {
  const titles = header.map((name) => element("th", { scope: "col" }, name));
  const body = rows.map(([name, ...cells]) => {
    const own = cells.map((cell) => element("td", {}, cell));
    return element("tr", {}, element("th", { scope: "row" }, name), ...own);
  });
  const head = element("thead", {}, element("tr", {}, ...titles));
  return element("table", {}, head, element("tbody", {}, ...body));
}

/**
 * @param {HTMLSelectElement} select
 * @param {string[][]} options Each a value and its text.
 */
export function setOptions(select, options, chosen = select.value) {
  const made = options.map(([value, text]) => new Option(text, value, false, value === chosen));
  select.replaceChildren(...made);
}
