// The map: lines side by side in their colours, or a layer of lateness, loads or transfers.

import { element, find, link } from "../core/dom.js";
import { number } from "../core/format.js";
import { go, state, variantKey, watch } from "../core/state.js";
import { choose, fullName } from "./find.js";
import { importanceOf, nameMarkers } from "./names.js";
import { coloursOf, loadOf, waysOf } from "./ways.js";

/** @typedef {import("./ways.js").Way} Way */
/** @typedef {ReturnType<typeof prepared>} Scene */

const SCALE = ["#c6d4e1", "#86abcb", "#3f7fb5", "#0b4a82", "#041f3d"];
const [GREY, EDGE, INK, ALARM] = ["#b5bec8", "#55616e", "#1d2733", "#d55e00"];
const DENSE_STATIONS = 400;
// If stations are closer, dots would hide the lines. Only those with this share of the busiest
// one's transfers then have one.
const LEAST_SPACING_PX = 13;
const LEAST_TRANSFER_SHARE = 0.02;
const WIDEST_CORRIDOR_PX = 24;
// A few stretches far above the rest must not leave all the others pale.
const USUAL_SHARE = 0.9;
const MOST_TIMES_USUAL = 1.5;
const NEIGHBOURS_IN_VIEW = 8;

const map = L.map("map", {
  crs: L.CRS.Simple,
  center: [0, 0],
  zoom: 0,
  renderer: L.canvas({ tolerance: 3 }),
  minZoom: -20,
  maxZoom: 20,
  zoomSnap: 0.25,
  zoomDelta: 0.75,
  zoomAnimation: false,
  attributionControl: false,
});
const drawn = L.layerGroup().addTo(map);
const layer = find("#layer", HTMLSelectElement);
/** @type {Scene | null} */
let scene = null;
let framed = "";
let pointedAt = "";

/** @param {NetworkView} view */
function prepared(view) {
  const ways = waysOf(view);
  const places = view.stations.xy.map(([x, y]) => L.latLng(y, x));
  const isDense = places.length > DENSE_STATIONS;
  const importance = importanceOf(view, ways);
  return { ...view, ways, places, isDense, importance, colours: coloursOf(view) };
}

/**
 * Leaflet takes a string for markup, so a tooltip gets an element.
 * @param {L.Path} path
 * @param {string} text
 * @param {(event: L.LeafletMouseEvent) => unknown} onclick
 */
function add(path, text, onclick) {
  path.bindTooltip(() => element("span", {}, text), { sticky: true });
  path.on("click", onclick).addTo(drawn);
}

/** @param {Scene} scene The position of the line that stands out, or -1. */
const marked = ({ lines }) => lines.findIndex(({ id }) => id === (pointedAt || state.address.line));

/** @param {Scene} scene Each line's pieces, moved sideways where lines share a way. */
function strands({ lines, ways, places }, width = 0) {
  /** @type {L.LatLng[][][]} */
  const pieces = lines.map(() => []);
  for (const way of ways) {
    const ends = way.ends.map((end) => map.project(places[end]));
    // The same side for every way, whichever of its stations is named first.
    const [a, b] = ends.sort((one, other) => one.x - other.x + 0.4 * (one.y - other.y));
    const across = L.point(a.y - b.y, b.x - a.x).divideBy(a.distanceTo(b) || 1);
    const sharing = way.lines.map(({ line }) => line).sort((one, other) => one - other);
    const gap = Math.min(width + 1, WIDEST_CORRIDOR_PX / sharing.length);
    sharing.forEach((line, at) => {
      const offset = across.multiplyBy(gap * (at - (sharing.length - 1) / 2));
      pieces[line].push([a, b].map((point) => map.unproject(point.add(offset))));
    });
  }
  return pieces;
}

/**
 * @param {Scene} scene
 * @param {boolean} isFaint
 */
function drawLines(scene, isFaint) {
  const width = scene.isDense ? 2 : 3.5;
  const pieces = strands(scene, width);
  const chosen = marked(scene);
  // A light colour, such as yellow, needs an edge to be seen.
  if (!isFaint && !scene.isDense) {
    const edge = { color: EDGE, weight: width + 1.5, opacity: chosen < 0 ? 1 : 0.2 };
    L.polyline(pieces.flat(), { ...edge, interactive: false }).addTo(drawn);
  }
  const order = [...scene.lines.keys()].sort((a, b) => Number(a === chosen) - Number(b === chosen));
  for (const at of order) {
    const isChosen = at === chosen;
    const outline = { color: INK, weight: width + 4, interactive: false };
    if (isChosen) L.polyline(pieces[at], outline).addTo(drawn);
    const style = {
      color: isFaint ? GREY : scene.colours[at],
      weight: isChosen ? width + 1 : width,
      opacity: chosen < 0 || isChosen ? 1 : 0.3,
    };
    const line = scene.lines[at];
    add(L.polyline(pieces[at], style), fullName(line), () => choose({ line: line.id }));
  }
}

/**
 * Width and darkness show the latest line's lateness, or all lines' load; or the marked line's.
 * @param {Scene} scene
 * @param {"late" | "load"} measure
 */
function drawMeasure(scene, measure) {
  const chosen = marked(scene);
  const words = (/** @type {number} */ value) =>
    measure === "late" ? `${number(value, 1)} min late` : `${number(value)} passengers a day`;
  const ofAll = (/** @type {Way} */ way) => (measure === "late" ? way.lines[0].late : loadOf(way));
  const sorted = scene.ways.map(ofAll).sort((a, b) => a - b);
  const [usual, top] = [USUAL_SHARE, 1].map((at) => sorted[Math.floor(at * (sorted.length - 1))]);
  const most = Math.min(top, MOST_TIMES_USUAL * usual) || top || 1;
  const values = scene.ways.map((way) => {
    const own = way.lines.find(({ line }) => line === chosen);
    return { way, own, value: chosen < 0 ? ofAll(way) : (own?.[measure] ?? -1) };
  });
  for (const { way, own, value } of values.sort((a, b) => a.value - b.value)) {
    const share = Math.min(Math.max(value, 0) / most, 1);
    const step = Math.min(Math.floor(SCALE.length * share), SCALE.length - 1);
    const style = {
      color: value < 0 ? "#e1e5ea" : SCALE[step],
      weight: 1.5 + (scene.isDense ? 6 : 10) * share,
    };
    const line = own ?? (measure === "late" ? way.lines[0] : undefined);
    const where = way.ends.map((end) => scene.stations.name[end]).join(" – ");
    const whose = line ? `, ${scene.lines[line.line].name}` : "";
    const text = `${where}${whose}: ${words(line?.[measure] ?? ofAll(way))}`;
    const ends = way.ends.map((end) => scene.places[end]);
    const sharing = way.lines.toSorted((a, b) => b[measure] - a[measure]);
    const offers = sharing.map((one) => ({
      line: scene.lines[one.line],
      words: words(one[measure]),
    }));
    add(L.polyline(ends, style), text, ({ latlng }) => offer(offers, latlng));
  }
  const whose = chosen < 0 ? (measure === "late" ? "The latest line" : "All lines") : "This line";
  return `${whose} on each stretch. Wider and darker is more, up to ${words(most)}${top > most ? " or over" : ""}.`;
}

/**
 * Opens the only line of a way, or asks which of several is meant.
 * @param {{line: Line, words: string}[]} offers
 * @param {L.LatLng} place
 */
function offer(offers, place) {
  if (offers.length === 1) return choose({ line: offers[0].line.id });
  const items = offers.map(({ line, words }) => {
    const open = link(line.name, () => choose({ line: line.id }));
    return element("li", {}, open, `: ${words}`);
  });
  map.openPopup(element("ul", { className: "sharing" }, ...items), place, { maxHeight: 160 });
}

/**
 * @param {Scene} scene
 * @param {number[]} shown The stations that may have a dot.
 * @param {number} mostMissed At any station; zero if missed transfers are not drawn.
 */
function drawStations(scene, shown, mostMissed) {
  const { stations, places } = scene;
  const isCrowded = crowded(scene);
  const least = LEAST_TRANSFER_SHARE * stations.changing.reduce((a, b) => Math.max(a, b));
  for (const at of shown) {
    const missing = mostMissed ? stations.missing[at] : 0;
    const isChosen = stations.id[at] === state.address.station;
    if (isCrowded && !isChosen && !missing && stations.changing[at] <= least) continue;
    const usual = isCrowded ? 2.5 : 3.5;
    const style = missing
      ? { radius: 3 + 15 * Math.sqrt(missing / mostMissed), fillColor: ALARM, fillOpacity: 0.75 }
      : { radius: isChosen ? 8 : usual, fillColor: "#fff", fillOpacity: 1 };
    const dot = L.circleMarker(places[at], { ...style, color: INK, weight: isChosen ? 3 : 1 });
    const missed = `: ${number(missing, 1)} of ${number(stations.changing[at])} miss a connection`;
    add(dot, stations.name[at] + (missing ? missed : ""), () =>
      choose({ station: stations.id[at] }),
    );
  }
}

/** @param {Scene} scene Whether most stations are too close to their neighbours for a dot each. */
function crowded({ ways, places }) {
  const lengths = ways.map(({ ends: [a, b] }) =>
    map.project(places[a]).distanceTo(map.project(places[b])),
  );
  return 2 * lengths.filter((length) => length < LEAST_SPACING_PX).length > lengths.length;
}

/** @param {Scene} scene The ways of the open line, or else all. */
function waysInView({ lines, ways }) {
  const chosen = lines.findIndex(({ id }) => id === state.address.line);
  return ways.filter((way) => chosen < 0 || way.lines.some(({ line }) => line === chosen));
}

function draw() {
  drawn.clearLayers();
  find("#legend").textContent = scene ? drawScene(scene) : "";
}

/** @param {Scene} scene Returns the legend. */
function drawScene(scene) {
  const { stations, places, importance, days } = scene;
  const shown = layer.value;
  const mostMissed = shown === "transfers" ? stations.missing.reduce((a, b) => Math.max(a, b)) : 0;
  let legend = "Click a line or a station.";
  if (shown === "late" || shown === "load") legend = drawMeasure(scene, shown);
  else drawLines(scene, shown === "transfers");
  if (shown === "transfers") {
    const larger = `Larger is more missed transfers, up to ${number(mostMissed)} a day.`;
    legend = mostMissed ? larger : "No transfer broke.";
  }
  const served = [...new Set(waysInView(scene).flatMap(({ ends }) => ends))];
  drawStations(scene, served, mostMissed);
  const named = served.map((at) => {
    const rank = stations.id[at] === state.address.station ? Infinity : importance[at];
    return { place: places[at], name: stations.name[at], rank };
  });
  for (const marker of nameMarkers(map, named, crowded(scene))) marker.addTo(drawn);
  return shown === "late" || shown === "transfers"
    ? `${legend} From ${days} simulated days.`
    : legend;
}

/** @param {Scene} scene Brings the open line or station into view, or else the whole network. */
function frame(scene) {
  const { stations, places } = scene;
  map.invalidateSize({ animate: false });
  // A table has taken the map's room.
  if (!map.getSize().y) return;
  const here = places[stations.id.indexOf(state.address.station ?? "")];
  if (here) {
    const apart = places.map((place) => map.distance(place, here)).sort((a, b) => a - b);
    const reach = apart[Math.min(NEIGHBOURS_IN_VIEW, apart.length - 1)];
    const corners = [-reach, reach].map((way) => L.latLng(here.lat + way, here.lng + way));
    return map.fitBounds(L.latLngBounds(corners), { animate: false });
  }
  const ends = waysInView(scene).flatMap((way) => way.ends.map((end) => places[end]));
  map.fitBounds(L.latLngBounds(ends), { padding: [14, 14], animate: false });
}

/** @param {string} line The id of a line that is to stand out for a moment, or blank. */
export function pointAt(line) {
  pointedAt = line;
  draw();
}

watch(
  () => {
    const { layer, line, station, view } = state.address;
    return [variantKey(), Boolean(state.drawn), layer, line, station, view];
  },
  async () => {
    const { layer: chosen = "lines", line, station, view } = state.address;
    layer.value = chosen;
    pointedAt = "";
    map.closePopup();
    // The drawers, which decide the map's size, are drawn first.
    await null;
    scene = state.drawn && prepared(state.drawn);
    const wanted = `${[state.overview?.network.id, scene?.places.length, line, station, view]}`;
    if (scene && wanted !== framed) {
      framed = wanted;
      frame(scene);
    }
    draw();
  },
);
map.on("moveend", draw);
new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(find("#map"));
layer.onchange = () => go({ layer: layer.value });
