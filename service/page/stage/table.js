// The scheduler's table: starts and running times in bands, edited in place.

import { clearErrors, showError, withStatus } from "../core/actions.js";
import { addEdit } from "../core/changes.js";
import { element, find, paragraph, table } from "../core/dom.js";
import { minutes, number } from "../core/format.js";
import { clearPreview, preview } from "./preview.js";

const drawer = find("#line");
const box = find("#table");
const buttons = find("#preview .pending");
const MEDIAN = 50;
const HIGH = 85;
const HOW = "Type the minutes, or +1 or −1 for each trip's own. Enter applies it.";

/** @type {{cell: string, text: string, edit: Edit | null} | null} What is typed, but not applied. */
let typed = null;

/** @param {Range2} seconds */
function inMinutes([least, most]) {
  return least === most ? minutes(least) : `${minutes(least)}–${minutes(most)}`;
}

/**
 * A number with a sign is a change. Without one, it is the whole of a running time.
 * @param {string} text
 */
function parsed(text) {
  const plain = text.trim().replace(/^[−–]/, "-").replace(",", ".");
  const [, sign, whole, seconds] = plain.match(/^([+-]?) *(\d*\.?\d+)(?::([0-5]\d))?$/) ?? [];
  if (!whole) return null;
  const size = Number(whole) + Number(seconds ?? 0) / 60;
  return { minutes: sign === "-" ? -size : size, in_all: !sign };
}

export function forgetTyped() {
  typed = null;
  buttons.hidden = true;
}

function discard() {
  const field = fieldAt(typed?.cell);
  if (field) field.value = field.defaultValue;
  field?.classList.remove("typed");
  forgetTyped();
  clearPreview();
}

function apply() {
  const edit = typed?.edit;
  if (!edit) return;
  forgetTyped();
  clearErrors(drawer);
  withStatus("Storing the edit", () =>
    addEdit(edit).catch((problem) => showError(drawer, problem)),
  );
}

/** @param {string} [cell] Its row and its band, such as `2 0`. */
function fieldAt(cell) {
  const found = box.querySelector(`[data-cell="${cell}"]`);
  return found instanceof HTMLInputElement ? found : null;
}

/**
 * @param {HTMLInputElement} field
 * @param {Edit} trips The edit without its minutes.
 */
function onTyping(field, trips) {
  const cell = field.dataset.cell ?? "";
  // As in a spreadsheet, going on to another cell keeps what was typed in the last.
  if (typed && typed.cell !== cell) (typed.edit ? apply : discard)();
  if (field.value === field.defaultValue) return discard();
  const amount = parsed(field.value);
  const edit = amount && { ...trips, ...amount, in_all: amount.in_all && Boolean(trips.stretch) };
  typed = { cell, text: field.value, edit };
  field.classList.add("typed");
  buttons.hidden = !edit;
  if (edit) preview(edit, true);
  else clearPreview(HOW);
}

/**
 * @param {number[]} place The row and the band.
 * @param {string} value
 * @param {string} label
 * @param {Edit} trips
 */
function cellField([row, band], value, label, trips) {
  const field = element("input", { defaultValue: value, ariaLabel: label, autocomplete: "off" });
  field.dataset.cell = `${row} ${band}`;
  field.onfocus = () => field.select();
  field.oninput = () => onTyping(field, trips);
  field.onkeydown = (event) => {
    if (event.key === "Enter") apply();
    if (event.key === "Escape" && typed) {
      event.stopPropagation();
      discard();
    }
    const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!down) return;
    event.preventDefault();
    fieldAt(`${row + down} ${band}`)?.focus();
  };
  return field;
}

/**
 * The median and the 85th percentile, marked if most runs take longer than any trip is given.
 * @param {TableView} view
 * @param {Cell} cell
 */
function percentilesOf(view, { percentiles, runs, scheduled }) {
  if (!percentiles) return element("small", { title: "No records" }, "none");
  const [median, high] = [MEDIAN, HIGH].map((one) => percentiles[view.percentiles.indexOf(one)]);
  const all = view.percentiles.map((share, at) => `${share}%: ${minutes(percentiles[at])} min`);
  const title = `${number(runs)} ${view.is_recorded ? "recorded" : "simulated"} runs. ${all.join(", ")}`;
  const className = Math.round(median / 60) > scheduled[1] / 60 ? "short" : "";
  const text = [median, high].map((seconds) => number(seconds / 60, 1)).join(" · ");
  return element("small", { title, className }, text);
}

/**
 * @param {TableView} view
 * @param {{line: string, heading: string}} direction
 */
function rowsOf(view, direction) {
  const tripsOf = (/** @type {Band} */ { since, until, origin }) => {
    return { kind: "retime", ...direction, since, until, origin };
  };
  const starts = view.bands.map((band, at) => {
    const field = cellField([0, at], "", `Shift the starts, ${band.name}`, tripsOf(band));
    field.placeholder = "±";
    const [least, most] = band.moved;
    const moved = least === most ? minutes(least) : `${minutes(least)} to ${minutes(most)}`;
    const soFar = least || most ? `moved by ${moved}` : "";
    return element("span", {}, field, element("small", { className: soFar && "moved" }, soFar));
  });
  const rows = view.rows.map(({ stretch, names, cells }, row) => {
    const name = names.join(" to ");
    const own = cells.map((cell, at) => {
      if (!cell) return "";
      const band = view.bands[at];
      const value = inMinutes(cell.scheduled);
      const shown = stretch
        ? cellField([row + 1, at], value, `${name}, ${band.name}`, { ...tripsOf(band), stretch })
        : element("b", {}, value);
      if (`${cell.scheduled}` !== `${cell.published}`) {
        Object.assign(shown, { className: "moved", title: `was ${inMinutes(cell.published)}` });
      }
      return element("span", {}, shown, percentilesOf(view, cell));
    });
    return [element("div", { title: name }, stretch ? name : `Whole trip, ${name}`), ...own];
  });
  return [["Shift the starts (min)", ...starts], ...rows];
}

/**
 * @param {TableView} view
 * @param {{line: string, heading: string}} direction
 */
export function drawTable(view, direction) {
  const focused = document.activeElement?.getAttribute("data-cell") ?? undefined;
  const header = view.bands.map(({ name, trips }) =>
    element("div", {}, name, element("small", {}, trips > 1 ? `${trips} trips` : "")),
  );
  const whose = view.is_recorded ? "the recorded runs" : "what simulated runs need";
  const key = `Beside each: the median and the ${HIGH}th percentile of ${whose}, in orange if most take longer.`;
  find("#table-key").replaceChildren(paragraph(`${HOW} ${key}`, "quiet"));
  box.replaceChildren(table(["Trips that start", ...header], rowsOf(view, direction)));
  fieldAt(focused)?.focus({ preventScroll: true });
  const field = fieldAt(typed?.cell);
  if (!typed || !field) return forgetTyped();
  field.value = typed.text;
  field.dispatchEvent(new Event("input"));
}

find("#apply-cell").onclick = apply;
find("#discard-cell").onclick = discard;
window.addEventListener("beforeunload", (event) => typed?.edit && event.preventDefault());
