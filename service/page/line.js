// A line's drawer: its time-distance diagram and timetable, and the form that edits it.

import { json } from "./api.js";
import { $, attempt, clock, element, onSubmit, paragraph, setOptions, showTab, table } from "./dom.js";
import { change, offerLock, own, state } from "./state.js";

const drawer = $("#line"), form = $("#move"), MOST_COLUMNS = 250, MOST_TICKS = 14;
let line, shown, turn = 0;

const nameOf = (place) => state.network.stations.name[shown.stations[place]];
// Plotly takes tags in a text for markup.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export async function openLine(id) {
  line = state.network.lines.find((one) => one.id === id);
  if ((drawer.hidden = !line)) return;
  drawer.querySelector("h2").textContent = line.name;
  offerLock(drawer.querySelector(".lock"), "keep_lines", id, line.name);
  setOptions($("#heading"), line.headings.map((heading) => [heading, heading]));
  await load();
}

async function load() {
  const mine = ++turn, answer = await json(own(`/line?${new URLSearchParams({ line: line.id, heading: $("#heading").value })}`));
  if (mine !== turn) return;
  shown = answer;
  const sections = new Map(), ids = state.network.stations.id;
  const drives = shown.trips.flatMap(({ calls }) => calls.slice(1).map(([to], at) => [calls[at][0], to]));
  for (const ends of drives.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    sections.set(JSON.stringify(ends.map((place) => ids[shown.stations[place]])), ends.map(nameOf).join(" to "));
  }
  setOptions(form.section, [["", "Shift whole trips"], ...[...sections].map(([value, text]) => [value, `Running time, ${text}`])]);
  const single = shown.trips.filter(({ leaves }) => leaves >= 0).map(({ leaves, calls }) => [clock(leaves), `the ${clock(calls[0][1] - calls[0][2])} from ${nameOf(calls[0][0])}`]);
  setOptions(form.trips, [["", "this direction"], ["both", "all directions"], ["period", "in a period"], ...single]);
  form.trips.onchange();
  draw();
}

function draw() {
  const diagram = $("#line-view").value === "diagram";
  $("#diagram").hidden = !diagram;
  $("#timetable").hidden = diagram;
  (diagram ? drawDiagram : drawTimetable)();
}

function drawDiagram() {
  const { trips, along } = shown, moved = trips.filter(({ calls }) => calls.some((call) => call[2]));
  const trace = (some, points, style) => {
    const all = some.flatMap(({ calls }) => [...points(calls), null]);
    return { x: all.map((point) => point && point[1] / 3600), y: all.map((point) => point && along[point[0]]), mode: "lines", hoverinfo: "skip", ...style };
  };
  // One polygon for each trip; a gap ends it.
  const spread = (calls) => [...calls.map((call) => [call[0], call[1] + call[3]]), ...calls.map((call) => [call[0], call[1] + call[4]]).reverse()];
  const text = trips.flatMap(({ calls }) => [...calls.map((call) => `${asText(nameOf(call[0]))} ${clock(call[1])}; 9 days in 10 at most ${(call[4] / 60).toFixed(1)} min late`), ""]);
  const data = [
    trace(trips, spread, { name: "8 of 10 simulated days", fill: "toself", fillcolor: "rgba(230,159,0,.45)", line: { width: 0 } }),
    trace(moved, (calls) => calls.map((call) => [call[0], call[1] - call[2]]), { name: "Published", line: { color: "#55616e", width: 1, dash: "dot" } }),
    trace(trips, (calls) => calls, { name: "Planned", line: { color: "#0072b2", width: 1.5 }, text, hoverinfo: "text" }),
  ];
  const first = Math.max(trips[0].leaves / 3600, Math.min(7, trips.at(-1).leaves / 3600 - 1)), ticks = [];
  along.forEach((at, place) => at - (along[ticks.at(-1)] ?? -Infinity) >= along.at(-1) / MOST_TICKS && ticks.push(place));
  const times = Array.from({ length: 96 }, (_, at) => at / 2);
  const layout = {
    margin: { l: 10, r: 10, t: 22, b: 24 }, font: { family: "system-ui, sans-serif", size: 11 }, dragmode: "pan", uirevision: line.id,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: { range: [first, first + Math.max(2.5, along.at(-1) / 1800)], tickvals: times, ticktext: times.map((hours) => clock(3600 * hours)), zeroline: false },
    yaxis: { autorange: "reversed", fixedrange: true, automargin: true, zeroline: false, tickvals: ticks.map((place) => along[place]), ticktext: ticks.map((place) => asText(nameOf(place).slice(0, 30))) },
    annotations: [{ text: "Drag for other hours", xref: "paper", yref: "paper", x: 1, y: 1, yanchor: "bottom", showarrow: false }],
  };
  Plotly.react($("#diagram"), data, layout, { displayModeBar: false, responsive: true, showTips: false });
}

function drawTimetable() {
  const trips = shown.trips.slice(0, MOST_COLUMNS), rows = shown.stations.map((_, place) => [nameOf(place), ...trips.map(() => "")]);
  trips.forEach(({ calls }, column) => {
    for (const [place, time, shift] of calls) {
      rows[place][column + 1] = shift ? element("span", { className: "moved", title: `was ${clock(time - shift)}` }, clock(time)) : clock(time);
    }
  });
  const note = `Changed times are bold.${shown.trips.length > MOST_COLUMNS ? ` These are the first ${MOST_COLUMNS} trips.` : ""}`;
  $("#timetable").replaceChildren(table(["Trip", ...trips.map((_, at) => `${at + 1}`)], rows), paragraph(note, "quiet"));
}

form.trips.onchange = () => form.querySelectorAll(".period").forEach((label) => (label.hidden = form.trips.value !== "period"));

onSubmit(form, drawer, "Estimating", async () => {
  const trips = form.trips.value, minutes = form.minutes.valueAsNumber, size = `${Math.abs(minutes)} min`;
  const edit = { kind: "move", line: line.id, minutes, heading: trips === "both" ? null : $("#heading").value };
  let which = "";
  if (trips === "period") {
    Object.assign(edit, { since: form.since.value || null, until: form.until.value || null });
    which = `,${edit.since ? ` from ${edit.since}` : ""}${edit.until ? ` until ${edit.until}` : ""}`.replace(/^,$/, "");
  } else if (trips && trips !== "both") {
    Object.assign(edit, { since: trips, until: trips });
    which = `, ${form.trips.selectedOptions[0].text}`;
  }
  if (form.section.value) edit.section = JSON.parse(form.section.value);
  const what = edit.section
    ? `${size} ${minutes < 0 ? "less" : "more"} from ${form.section.selectedOptions[0].text.replace("Running time, ", "")}`
    : `${size} ${minutes < 0 ? "earlier" : "later"}`;
  edit.words = `${line.name}${edit.heading ? `, ${edit.heading}` : ""}${which}: ${what}`.slice(0, 500);
  showTab("edits");
  await change((draft) => draft.edits.push(edit));
});

$("#heading").onchange = () => attempt(drawer, "Loading", load);
$("#line-view").onchange = draw;
