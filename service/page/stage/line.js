// A line's drawer: one direction as a diagram, a timetable or a table of running times.

import { clearErrors } from "../core/actions.js";
import { isChanging } from "../core/changes.js";
import { element, find, paragraph, setOptions, table } from "../core/dom.js";
import { clock } from "../core/format.js";
import { go, opened, state, variantKey, watch } from "../core/state.js";
import { drawDiagram, loadPlotly } from "./diagram.js";
import { fullName } from "./find.js";
import { offerMoves } from "./move.js";
import { clearPreview } from "./preview.js";
import { drawTable, forgetTyped } from "./table.js";

const drawer = find("#line");
const headings = find("#heading", HTMLSelectElement);
const views = find("#line-view", HTMLSelectElement);
const bands = find("#bands", HTMLSelectElement);
const body = find("#line .body");
const VIEWS = ["diagram", "table", "timetable"];
const BANDS = ["periods", "hours", "trips"];
const MOST_TIMETABLE_CELLS = 20_000;

/** What the address chooses of the open line, with a default for what it leaves out. */
function chosen() {
  const { address } = state;
  const line = state.drawn?.lines.find(({ id }) => id === address.line);
  const among = (/** @type {string[]} */ known, value = "") =>
    known.includes(value) ? value : known[0];
  const heading = among(line?.headings ?? [""], address.heading);
  return { line, heading, view: among(VIEWS, address.view), bands: among(BANDS, address.bands) };
}

/**
 * @param {LineView} view
 * @param {string[]} names
 */
function drawTimetable(view, names) {
  // The trips of the day before cannot be changed, and would fill the first columns.
  const own = view.trips.filter(({ is_fixed }) => !is_fixed);
  const trips = own.slice(0, Math.floor(MOST_TIMETABLE_CELLS / names.length));
  const hasOrdinaryStops = view.timepoints.length < names.length;
  /** @type {(Node | string)[][]} */
  const rows = names.map((name, place) => {
    const isMarked = hasOrdinaryStops && view.timepoints.includes(place);
    return [isMarked ? element("b", {}, name) : name, ...trips.map(() => "")];
  });
  trips.forEach(({ calls }, column) => {
    for (const [place, time, shift] of calls) {
      const moved = { className: "moved", title: `was ${clock(time - shift)}` };
      rows[place][column + 1] = shift ? element("span", moved, clock(time)) : clock(time);
    }
  });
  const remarks = ["Changed times are marked."];
  if (hasOrdinaryStops) remarks.push("Timepoints are bold.");
  if (trips.length < own.length) remarks.push(`These are the first ${trips.length} trips.`);
  const header = ["Trip", ...trips.map((_, at) => `${at + 1}`)];
  find("#timetable").replaceChildren(table(header, rows), paragraph(remarks.join(" "), "quiet"));
}

watch(
  () => [
    state.overview?.network.id,
    state.address.line,
    state.address.heading,
    chosen().view,
    chosen().bands,
  ],
  () => {
    forgetTyped();
    clearErrors(drawer);
    body.classList.add("of-another");
  },
);

watch(
  () => [variantKey(), state.address.line, chosen()],
  async (load) => {
    const { line, heading, view, bands: kind } = chosen();
    // What is shown stays, faint, so that the table keeps its place and the cell its focus.
    body.ariaBusy = "true";
    clearPreview();
    if (!state.address.line || state.drawn) drawer.hidden = !line;
    if (!line || !state.drawn) return;
    find("#line h2").textContent = fullName(line);
    const options = line.headings.map((own) => [own, own]);
    setOptions(headings, options, heading);
    views.value = view;
    bands.value = kind;
    drawer.dataset.view = view;
    for (const own of VIEWS) find(`#${own}`).hidden = own !== view;

    const { stations } = state.drawn;
    const { id } = opened().variant;
    const query = new URLSearchParams({ line: line.id, heading });
    const direction = { line: line.id, heading };
    if (view === "table") {
      drawTable(await load(`page/variants/${id}/table?${query}&bands=${kind}`), direction);
    } else {
      if (view === "diagram") await loadPlotly();
      /** @type {LineView} */
      const own = await load(`variants/${id}/line?${query}`);
      const names = own.stations.map((at) => stations.name[at]);
      const ids = own.stations.map((at) => stations.id[at]);
      offerMoves(own, direction, ids, names);
      if (view === "diagram") drawDiagram(own, names, `${line.id} ${heading}`);
      else drawTimetable(own, names);
    }
    body.ariaBusy = null;
    body.classList.remove("of-another");
  },
);

watch(
  () => state.variant?.id,
  () => isChanging() || forgetTyped(),
);

headings.onchange = () => go({ heading: headings.value });
views.onchange = () => go({ view: views.value });
bands.onchange = () => go({ bands: bands.value });
