// Between forms and requests. A field named "settings.date" holds request.settings.date.

import { Problem } from "./api.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

/** @param {string} text */
function items(text) {
  return text
    .split(/[,;]/)
    .map((item) => item.trim())
    .filter(Boolean);
}

/**
 * What is no number stays as it is, for the server to name.
 * @param {string} text
 */
function plain(text) {
  if (text === "true" || text === "false") return text === "true";
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

/**
 * @param {string} text
 * @param {(text: string) => unknown} value
 */
function pairs(text, value) {
  const entries = items(text).map((item) => {
    const at = item.lastIndexOf("=");
    if (at < 1) throw new Problem(`Write NAME=VALUE, not '${item}'.`);
    return [item.slice(0, at).trim(), value(item.slice(at + 1).trim())];
  });
  return Object.fromEntries(entries);
}

/** @type {Record<string, (text: string) => unknown>} */
const READERS = {
  text: (text) => text,
  date: (text) => text,
  list: items,
  pair: (text) => items(text).map(plain),
  names: (text) => pairs(text, String),
  numbers: (text) => pairs(text, plain),
  rule: (text) => (text.toLowerCase() === "off" ? false : plain(text)),
};

/** @param {HTMLFormElement} form */
function fieldsOf(form) {
  const named = /** @type {Field[]} */ ([...form.querySelectorAll("[name]")]);
  return named.filter((field) => field.type !== "file");
}

/** @param {Field} field */
const isTouched = (field) => field.value !== (field.dataset.stored ?? "");

/**
 * Puts the fields that differ from what was written to them into the request. An empty one deletes
 * its value.
 * @param {HTMLFormElement} form
 * @param {Values} request
 */
export function read(form, request = {}) {
  for (const field of fieldsOf(form)) {
    if (field.validity.badInput) throw new Problem(`This is no ${field.type}.`, field.name);
    if (!isTouched(field)) continue;
    const [key, group] = field.name.split(".").reverse();
    const place = /** @type {Values} */ (group ? request[group] : request);
    const text = field.value.trim();
    try {
      if (text) place[key] = (READERS[field.dataset.kind ?? field.type] ?? plain)(text);
      else delete place[key];
    } catch (problem) {
      throw problem instanceof Problem ? new Problem(problem.message, field.name) : problem;
    }
  }
  return request;
}

/**
 * Shows the request's values, but leaves what the user has typed if it is to `keepTyped`.
 * @param {HTMLFormElement} form
 * @param {Values} request
 * @param {boolean} keepTyped
 */
export function write(form, request, keepTyped) {
  for (const field of fieldsOf(form)) {
    const [key, group] = field.name.split(".").reverse();
    const place = /** @type {Values} */ (group ? request[group] : request);
    const text = asText(place[key], field.dataset.kind);
    const typed = keepTyped && isTouched(field) ? field.value : null;
    // The API can set what the form does not offer.
    if (field instanceof HTMLSelectElement && ![...field.options].some((o) => o.value === text)) {
      field.append(new Option(text, text));
    }
    field.dataset.stored = text;
    field.value = typed ?? text;
  }
}

/**
 * @param {unknown} value
 * @param {string} [kind]
 */
function asText(value, kind) {
  if (value === false && kind === "rule") return "off";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value !== "object" || !value) return `${value ?? ""}`;
  return Object.entries(value)
    .map((pair) => pair.join("="))
    .join(", ");
}
