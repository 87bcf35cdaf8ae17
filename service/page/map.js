// The map: lines side by side in their colours, the layers, and as many names as there is room for.

import { $, element, number } from "./dom.js";
import { on, state } from "./state.js";

// For lines without a colour. These stay apart for colour-blind readers.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#666666"];
const SCALE = ["#c6d4e1", "#86abcb", "#3f7fb5", "#0b4a82", "#041f3d"];
const GREY = "#b5bec8", INK = "#1d2733", MOST_NAMES = 70;
const map = L.map("map", { crs: L.CRS.Simple, renderer: L.canvas({ tolerance: 3 }), minZoom: -20, maxZoom: 20, zoomSnap: 0.25, zoomDelta: 0.75, zoomAnimation: false, attributionControl: false });
const [drawn, names] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
let places, ways, importance, shown, chosen = {};

export const clicks = { line() {}, station() {} };

function colourOf(line) {
  const given = state.network.lines[line].colour;
  return given && given.toLowerCase() !== "#ffffff" ? given : PALETTE[line % PALETTE.length];
}

// A tooltip takes a string for markup, so it gets an element.
const tip = (layer, text) => layer.bindTooltip(() => element("span", {}, text), { sticky: true }).addTo(drawn);

function prepare() {
  const { stations, sections } = state.network, byEnds = new Map();
  places = stations.xy.map(([x, y]) => L.latLng(y, x));
  importance = stations.changing.map((changing) => 3 * changing);
  const neighbours = places.map(() => 0);
  sections.ends.forEach((ends, at) => {
    if (!byEnds.has(`${ends}`)) byEnds.set(`${ends}`, { ends, lines: [], load: 0, drives: 0, late: 0 });
    const way = byEnds.get(`${ends}`);
    way.lines.push(sections.line[at]);
    way.load += sections.load[at];
    way.drives += sections.drives[at];
    way.late += sections.late[at] * sections.drives[at];
  });
  ways = [...byEnds.values()];
  for (const way of ways) {
    way.late /= way.drives;
    for (const end of way.ends) [importance[end], neighbours[end]] = [importance[end] + way.load + 1, neighbours[end] + 1];
  }
  // Termini and junctions are what a reader finds the way by.
  importance = importance.map((value, at) => value * (neighbours[at] === 1 ? 30 : neighbours[at] === 2 ? 1 : 3));
}

function drawLines(faint) {
  const { lines } = state.network, width = places.length > 400 ? 2 : 3.5, parts = lines.map(() => []);
  for (const { ends, lines: sharing } of ways) {
    let [a, b] = ends.map((end) => map.project(places[end]));
    // The same side for every section, whichever of its stations is named first.
    if (a.x + 0.4 * a.y > b.x + 0.4 * b.y) [a, b] = [b, a];
    const across = L.point(a.y - b.y, b.x - a.x).divideBy(a.distanceTo(b) || 1), gap = Math.min(width, 16 / sharing.length);
    sharing.forEach((line, at) => {
      const offset = across.multiplyBy(gap * (at - (sharing.length - 1) / 2));
      parts[line].push([a, b].map((point) => map.unproject(point.add(offset))));
    });
  }
  // A light colour, such as yellow, needs an edge to be seen.
  if (!faint && places.length <= 400) L.polyline(parts.flat(), { color: "#55616e", weight: width + 1.5, opacity: chosen.line ? 0.25 : 1, interactive: false }).addTo(drawn);
  const isChosen = (at) => lines[at].id === chosen.line;
  for (const at of [...lines.keys()].sort((a, b) => isChosen(a) - isChosen(b))) {
    if (isChosen(at)) L.polyline(parts[at], { color: INK, weight: width + 4, interactive: false }).addTo(drawn);
    const style = { color: faint ? GREY : colourOf(at), weight: width + isChosen(at), opacity: chosen.line && !isChosen(at) ? 0.35 : 1 };
    tip(L.polyline(parts[at], style), lines[at].name).on("click", () => clicks.line(lines[at].id));
  }
}

// Both width and darkness show the value.
function drawMeasure(key, words) {
  const { stations, lines } = state.network, most = ways.reduce((top, way) => Math.max(top, way[key]), 1e-9);
  for (const way of ways.toSorted((a, b) => a[key] - b[key])) {
    const share = way[key] / most, style = { color: SCALE[Math.min(Math.floor(5 * share), 4)], weight: 1.5 + (places.length > 400 ? 6 : 10) * share };
    const text = `${way.ends.map((end) => stations.name[end]).join(" – ")}: ${words(way[key])}`;
    tip(L.polyline(way.ends.map((end) => places[end]), style), text).on("click", () => clicks.line(lines[way.lines[0]].id));
  }
  return `Wider and darker is more, up to ${words(most)}.`;
}

function draw() {
  if (!places) return;
  const { stations, days } = state.network, layer = $("#layer").value, most = stations.missing.reduce((a, b) => Math.max(a, b), 0);
  let legend = "Click a line or a station.";
  drawn.clearLayers();
  if (layer === "late") legend = `${drawMeasure("late", (value) => `${number(value, 1)} min late on average`)} From ${days} simulated days.`;
  else if (layer === "load") legend = drawMeasure("load", (value) => `${number(value)} passengers a day`);
  else drawLines(layer === "transfers");
  if (layer === "transfers") legend = most ? `Larger is more missed transfers, up to ${number(most)} a day. From ${days} simulated days.` : `No transfer broke on ${days} simulated days.`;
  // Hundreds of dots would hide the lines, so far out only the stations with transfers have one.
  const bounds = map.getBounds(), crowded = places.filter((place) => bounds.contains(place)).length > 300;
  const busiest = stations.changing.reduce((a, b) => Math.max(a, b));
  places.forEach((place, at) => {
    const missing = layer === "transfers" ? stations.missing[at] : 0, own = stations.id[at] === chosen.station;
    if (crowded && !own && !missing && stations.changing[at] <= 0.02 * busiest) return;
    const radius = missing ? 3 + 15 * Math.sqrt(missing / most) : own ? 8 : crowded ? 2.5 : 4;
    const style = { radius, color: INK, weight: own ? 3 : 1, fillColor: missing ? "#d55e00" : "#fff", fillOpacity: missing ? 0.75 : 1 };
    const text = stations.name[at] + (missing ? `: ${number(missing, 1)} of ${number(stations.changing[at])} miss their connection` : "");
    tip(L.circleMarker(place, style), text).on("click", () => clicks.station(stations.id[at]));
  });
  $("#legend").textContent = legend;
  drawNames();
}

function drawNames() {
  const { stations } = state.network, size = map.getSize(), taken = [], points = places.map((place) => map.latLngToContainerPoint(place)), rank = (at) => (stations.id[at] === chosen.station ? Infinity : importance[at]);
  names.clearLayers();
  for (const at of [...places.keys()].sort((a, b) => rank(b) - rank(a))) {
    const { x, y } = points[at], width = 6.2 * stations.name[at].length, room = places.length > 400 ? 18 : 7;
    if (taken.length >= MOST_NAMES || x < 0 || y < 0 || x > size.x || y > size.y) continue;
    for (const left of [9, -9 - width]) {
      const box = L.bounds([x + left, y - room], [x + left + width, y + room]);
      if (box.min.x < 0 || box.max.x > size.x || taken.some((other) => other.overlaps(box))) continue;
      if (places.length <= 400 && rank(at) < Infinity && points.some((point) => box.contains(point))) continue;
      const html = element("div", {}, element("span", {}, stations.name[at]));
      html.style.textAlign = left < 0 ? "right" : "left";
      const icon = L.divIcon({ html, className: "station-name", iconSize: [width, 16], iconAnchor: [-left, 8] });
      L.marker(places[at], { icon, interactive: false, keyboard: false }).addTo(names);
      taken.push(box);
      break;
    }
  }
}

// `choice` has a line's or a station's id, or neither.
export function highlight(choice) {
  const { stations, lines } = state.network;
  chosen = choice;
  map.invalidateSize();
  if (choice.station) {
    const here = places[stations.id.indexOf(choice.station)], apart = places.map((place) => map.distance(place, here)).sort((a, b) => a - b);
    const reach = apart[Math.min(8, apart.length - 1)];
    map.fitBounds([[here.lat - reach, here.lng - reach], [here.lat + reach, here.lng + reach]], { animate: false });
  } else {
    const along = ways.filter((way) => !choice.line || way.lines.some((line) => lines[line].id === choice.line));
    map.fitBounds(along.flatMap((way) => way.ends.map((end) => places[end])), { padding: [20, 20], animate: false });
  }
  draw();
}

on("network", () => {
  prepare();
  const key = `${state.judged.variant.input} ${state.network.lines.length}`;
  if (key === shown) return draw();
  shown = key;
  highlight({});
});
map.on("moveend", draw);
$("#layer").onchange = draw;
