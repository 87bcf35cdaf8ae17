// The time-distance diagram of one direction. The keyboard moves through it and reads it out.

import { Problem } from "../core/api.js";
import { element, find } from "../core/dom.js";
import { clock, minutes } from "../core/format.js";

const chart = find("#chart");
const reading = find("#reading");
const HOUR = 3600;
const MOST_TICKS = 12;
const FIRST_HOUR_SHOWN = 7;
const FEWEST_HOURS_SHOWN = 2.5;
const [NARROWEST_HOURS, WIDEST_HOURS] = [0.25, 30];
const ZOOM_STEP = 1.5;
const CURSOR_TRACE = 3;
const KEYS = "Drag, or use the keys: ← → trips, ↑ ↓ stops, Page Up and Down an hour, + − zoom.";

/** @type {{view: LineView, names: string[], direction: string} | null} */
let shown = null;
/** The hours in view. */
let range = [0, 0];
/** @type {{trip: number, call: number} | null} Where the keyboard is. */
let cursor = null;

/** @type {Promise<unknown> | null} */
let library = null;

/** Fetches plotly when it is first needed, as it takes longer than all the rest of the page. */
export function loadPlotly() {
  library ??= new Promise((onload, reject) => {
    const onerror = () => {
      library = null;
      reject(new Problem("The server does not answer. Is it running?"));
    };
    document.head.append(element("script", { src: "plotly.js", onload, onerror }));
  });
  return library;
}

/** @param {string} text Plotly takes tags in a text for markup. */
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/**
 * @param {Call} call
 * @param {string[]} names
 */
function callInWords([place, time, shift, , highLate], names) {
  const was = shift ? `, was ${clock(time - shift)}` : "";
  const late = `9 days in 10 at most ${minutes(Math.max(highLate, 0))} min late`;
  return `${names[place]} ${clock(time)}${was}; ${late}`;
}

/**
 * @param {LineView} view
 * @param {string[]} names
 */
function tracesOf({ trips, along }, names) {
  /**
   * A gap ends each trip.
   * @param {Call[][]} some
   * @param {(calls: Call[]) => number[][]} points Each a place and a time.
   * @param {object} style
   */
  const trace = (some, points, style) => {
    const all = some.flatMap((calls) => [...points(calls), null]);
    const x = all.map((point) => point && point[1] / HOUR);
    const y = all.map((point) => point && along[point[0]]);
    return { x, y, mode: "lines", hoverinfo: "skip", ...style };
  };
  const every = trips.map(({ calls }) => calls);
  const moved = every.filter((calls) => calls.some(([, , shift]) => shift));
  const spread = (/** @type {Call[]} */ calls) => [
    ...calls.map(([place, time, , low]) => [place, time + low]),
    ...calls.map(([place, time, , , high]) => [place, time + high]).reverse(),
  ];
  const published = (/** @type {Call[]} */ calls) =>
    calls.map(([place, time, shift]) => [place, time - shift]);
  const text = every.flatMap((calls) => [
    ...calls.map((one) => asText(callInWords(one, names))),
    "",
  ]);
  const band = { fill: "toself", fillcolor: "rgba(230,159,0,.45)", line: { width: 0 } };
  const dotted = { color: "#55616e", width: 1, dash: "dot" };
  const planned = { line: { color: "#0072b2", width: 1.5 }, text, hoverinfo: "text" };
  const marker = { size: 11, color: "#fff", line: { color: "#1d2733", width: 3 } };
  return [
    trace(every, spread, { name: "8 of 10 simulated days", ...band }),
    trace(moved, published, { name: "Published", line: dotted }),
    trace(every, (calls) => calls, { name: "Planned", ...planned }),
    { x: [], y: [], mode: "markers", marker, showlegend: false, hoverinfo: "skip" },
  ];
}

/**
 * Timepoints are named if there is room, and the last station always.
 * @param {LineView} view
 */
function namedPlaces({ along, timepoints }) {
  const gap = (along.at(-1) ?? 0) / MOST_TICKS;
  const places = [along.length - 1];
  for (const place of timepoints) {
    if (places.every((other) => Math.abs(along[place] - along[other]) >= gap)) places.push(place);
  }
  return places;
}

function timeAxis() {
  const step = [1 / 12, 1 / 4, 1 / 2, 1].find((one) => range[1] - range[0] <= 12 * one) ?? 2;
  const tickvals = Array.from({ length: 48 / step }, (_, at) => at * step);
  const ticktext = tickvals.map((hours) => clock(Math.round(HOUR * hours)));
  return { range: [...range], tickvals, ticktext, zeroline: false };
}

/**
 * @param {LineView} view
 * @param {string[]} names
 * @param {string} direction The hours in view stay as long as this does.
 */
export async function drawDiagram(view, names, direction) {
  const { trips, along } = view;
  const isNew = direction !== shown?.direction;
  if (isNew) {
    const [first, last] = [trips[0], trips[trips.length - 1]].map(({ leaves }) => leaves / HOUR);
    const from = Math.max(first, Math.min(FIRST_HOUR_SHOWN, last - 1));
    range = [from, from + Math.max(FEWEST_HOURS_SHOWN, (2 * (along.at(-1) ?? 0)) / HOUR)];
  }
  shown = { view, names, direction };
  cursor = null;
  reading.textContent = KEYS;
  const places = namedPlaces(view);
  const layout = {
    margin: { l: 10, r: 10, t: 20, b: 22 },
    font: { family: "system-ui, sans-serif", size: 11 },
    dragmode: "pan",
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: timeAxis(),
    yaxis: {
      range: [1.03 * (along.at(-1) || 1), -0.03 * (along.at(-1) || 1)],
      fixedrange: true,
      automargin: true,
      zeroline: false,
      tickvals: places.map((place) => along[place]),
      ticktext: places.map((place) => asText(names[place].slice(0, 30))),
    },
  };
  const config = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
  const plot = await Plotly.newPlot(chart, tracesOf(view, names), layout, config);
  plot.on("plotly_relayout", (changes) => {
    const dragged = [changes["xaxis.range[0]"], changes["xaxis.range[1]"]];
    if (dragged[0] !== undefined) range = dragged;
  });
}

/**
 * The call of a trip that is nearest to a place.
 * @param {Call[]} calls
 * @param {number} place
 */
function nearestCall(calls, place) {
  const apart = calls.map((call) => Math.abs(call[0] - place));
  return apart.indexOf(Math.min(...apart));
}

/**
 * Where a key takes the cursor, or null for another key. The first goes to a trip in view.
 * @param {string} key
 * @param {LineView["trips"]} trips
 */
function cursorAfter(key, trips) {
  const last = trips.length - 1;
  const firstFrom = (/** @type {number} */ seconds) => {
    const found = trips.findIndex(({ leaves }) => leaves >= seconds);
    return found < 0 ? last : found;
  };
  const { trip, call } = cursor ?? { trip: firstFrom(HOUR * range[0]), call: 0 };
  /** @type {Record<string, number>} */
  const otherTrips = {
    ArrowLeft: Math.max(trip - 1, 0),
    ArrowRight: Math.min(trip + 1, last),
    PageUp: Math.max(Math.min(firstFrom(trips[trip].leaves - HOUR), trip - 1), 0),
    PageDown: firstFrom(trips[trip].leaves + HOUR),
    Home: 0,
    End: last,
  };
  const { calls } = trips[trip];
  /** @type {Record<string, number>} */
  const otherCalls = {
    ArrowUp: Math.max(call - 1, 0),
    ArrowDown: Math.min(call + 1, calls.length - 1),
  };
  if (!cursor && key.startsWith("Arrow")) return { trip, call };
  if (key in otherCalls) return { trip, call: otherCalls[key] };
  if (!(key in otherTrips)) return null;
  return { trip: otherTrips[key], call: nearestCall(trips[otherTrips[key]].calls, calls[call][0]) };
}

find("#diagram").addEventListener("keydown", (event) => {
  if (!shown || event.ctrlKey || event.metaKey || event.altKey) return;
  const { view, names } = shown;
  const zoom = { "+": 1 / ZOOM_STEP, "=": 1 / ZOOM_STEP, "-": ZOOM_STEP }[event.key];
  const next = cursorAfter(event.key, view.trips);
  if (!zoom && !next) return;
  event.preventDefault();
  cursor = next ?? cursor;
  const call = cursor && view.trips[cursor.trip].calls[cursor.call];
  const hours = call ? call[1] / HOUR : (range[0] + range[1]) / 2;
  const width = Math.min(
    Math.max((range[1] - range[0]) * (zoom ?? 1), NARROWEST_HOURS),
    WIDEST_HOURS,
  );
  if (zoom || hours < range[0] || hours > range[1]) range = [hours - width / 2, hours + width / 2];
  Plotly.relayout(chart, { xaxis: timeAxis() });
  if (!cursor || !call) return;
  Plotly.restyle(chart, { x: [[hours]], y: [[view.along[call[0]]]] }, [CURSOR_TRACE]);
  const trip = `Trip ${cursor.trip + 1} of ${view.trips.length}`;
  reading.textContent = `${trip}: ${callInWords(call, names)}.`;
});
