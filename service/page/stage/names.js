// As many stations' names as the map has room for, the most useful first.

import { element } from "../core/dom.js";
import { loadOf } from "./ways.js";

const MOST_NAMES = 70;
const LETTER_PX = 6.2;
const HEIGHT_PX = 16;
const FROM_DOT_PX = 9;
// Termini and junctions are what a reader finds the way by.
const WEIGHTS = { terminus: 30, junction: 3, transfer: 3 };

/**
 * How much each station's name is worth on the map.
 * @param {NetworkView} view
 * @param {import("./ways.js").Way[]} ways
 */
export function importanceOf({ stations }, ways) {
  const passing = stations.changing.map((changing) => WEIGHTS.transfer * changing);
  const neighbours = passing.map(() => 0);
  for (const way of ways) {
    for (const end of way.ends) {
      passing[end] += loadOf(way) + 1;
      neighbours[end]++;
    }
  }
  const byNeighbours = [1, WEIGHTS.terminus, 1];
  return passing.map((value, at) => value * (byNeighbours[neighbours[at]] ?? WEIGHTS.junction));
}

/**
 * @param {L.Map} map
 * @param {{place: L.LatLng, name: string, rank: number}[]} stations One of infinite rank is sure
 *   to be named.
 * @param {boolean} isDense Whether the dots are too many for names to keep clear of them.
 */
export function nameMarkers(map, stations, isDense) {
  const size = map.getSize();
  const dots = stations.map((one) => ({ ...one, point: map.latLngToContainerPoint(one.place) }));
  const inView = dots.filter(({ point }) => L.bounds([0, 0], size).contains(point));
  const room = isDense ? 18 : 7;
  /** @type {L.Bounds[]} */
  const taken = [];
  const markers = [];
  for (const { place, name, rank, point } of inView.toSorted((a, b) => b.rank - a.rank)) {
    if (taken.length >= MOST_NAMES) break;
    const width = LETTER_PX * name.length;
    for (const left of [FROM_DOT_PX, -FROM_DOT_PX - width]) {
      const [from, to] = [point.x + left, point.x + left + width];
      const box = L.bounds([from, point.y - room], [to, point.y + room]);
      if (from < 0 || to > size.x || taken.some((other) => other.overlaps(box))) continue;
      if (!isDense && rank < Infinity && inView.some((dot) => box.contains(dot.point))) continue;
      const html = element("div", {}, element("span", {}, name));
      html.style.textAlign = left < 0 ? "right" : "left";
      const icon = L.divIcon({
        html,
        className: "station-name",
        iconSize: [width, HEIGHT_PX],
        iconAnchor: [-left, HEIGHT_PX / 2],
      });
      markers.push(L.marker(place, { icon, interactive: false, keyboard: false }));
      taken.push(box);
      break;
    }
  }
  return markers;
}
