// The Lines tab: each line's lateness, early running and passengers' minutes lost.

import { element, find, link, paragraph, table, warning } from "../core/dom.js";
import { byName, number, percent } from "../core/format.js";
import { opened, state, variantKey, watch } from "../core/state.js";
import { choose, furtherName } from "../stage/find.js";
import { pointAt } from "../stage/map.js";
import { coloursOf } from "../stage/ways.js";

/** @typedef {LineFigures & {name: string, longName: string, colour: string}} Row */
/** @typedef {Exclude<keyof LineFigures, "line">} Measure */

const box = find("#lines .result");
/** @type {{measure: Measure, title: string, text: (value: number) => string}[]} */
const COLUMNS = [
  { measure: "mean_minutes_late", title: "Late (min)", text: (value) => number(value, 1) },
  { measure: "early_share", title: "Too early", text: (value) => percent(value, 0) },
  { measure: "on_time_share", title: "On time", text: (value) => percent(value, 0) },
  { measure: "lost", title: "Minutes lost", text: (value) => number(value) },
];
/** @type {Row[]} */
let rows = [];
/** @type {{by: Measure | "name", isRising: boolean}} */
let order = { by: "lost", isRising: false };

/** @param {Measure | "name"} by The first click puts the worst line on top. */
function sort(by) {
  const isRising = by === order.by ? !order.isRising : by === "name" || by === "on_time_share";
  order = { by, isRising };
  draw();
  find("#lines [aria-sort] button").focus();
}

function draw() {
  const { by, isRising } = order;
  const sorted = rows.toSorted((a, b) => (by === "name" ? byName(a.name, b.name) : a[by] - b[by]));
  if (!isRising) sorted.reverse();
  const columns = [{ measure: /** @type {const} */ ("name"), title: "Line" }, ...COLUMNS];
  const header = columns.map(({ measure, title }) => link(title, () => sort(measure)));
  const cells = sorted.map((row) => {
    const name = link(row.name, () => choose({ line: row.line }));
    name.append(element("small", { title: row.longName }, row.longName));
    name.style.borderLeft = `5px solid ${row.colour}`;
    name.onmouseenter = () => pointAt(row.line);
    name.onmouseleave = () => pointAt("");
    name.dataset.line = row.line;
    return [name, ...COLUMNS.map(({ measure, text }) => text(row[measure]))];
  });
  const made = table(header, cells);
  const title = made.rows[0].cells[columns.findIndex(({ measure }) => measure === by)];
  title.ariaSort = isRising ? "ascending" : "descending";
  box.replaceChildren(made);
  markOpenLine();
}

function markOpenLine() {
  for (const name of box.querySelectorAll("[data-line]")) {
    const isOpen = name.getAttribute("data-line") === state.address.line;
    name.closest("tr")?.classList.toggle("marked", isOpen);
  }
}

watch(() => state.address.line, markOpenLine);

watch(
  () => [variantKey(), Boolean(state.drawn), (state.address.tab ?? "lines") === "lines"],
  async (load) => {
    const { drawn, facts, address } = state;
    box.replaceChildren();
    find("#lines .remark").replaceChildren();
    find("#lines .caution").replaceChildren();
    if (!drawn || !facts || (address.tab ?? "lines") !== "lines") return;
    /** @type {{lines: LineFigures[], days: number, warning: string | null}} */
    const view = await load(`page/variants/${opened().variant.id}/lines`);
    const colours = coloursOf(drawn);
    rows = view.lines.map((figures) => {
      const at = drawn.lines.findIndex(({ id }) => id === figures.line);
      const line = drawn.lines[at];
      return { ...figures, name: line.name, longName: furtherName(line), colour: colours[at] };
    });
    draw();
    if (view.warning) find("#lines .caution").append(warning(view.warning));
    const [passengers, delays] = facts.assumed;
    const how = `Simulated on ${view.days} days, at timepoints. Minutes lost are the passengers', in a day.`;
    const remark = paragraph(`${how} ${passengers.text} ${delays.text}`, "quiet");
    find("#lines .remark").replaceChildren(remark);
  },
  "Simulating the lines",
);
