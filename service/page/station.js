// A station's drawer: its lines, its connections, and how often each breaks.

import { json } from "./api.js";
import { $, element, link, number, onSubmit, paragraph, showTab, table } from "./dom.js";
import { clicks } from "./map.js";
import { change, lineName, offerLock, own, state } from "./state.js";

const drawer = $("#station");
let turn = 0;

export async function openStation(id) {
  const { stations, sections, lines, days } = state.network, at = stations.id.indexOf(id), name = stations.name[at], mine = ++turn;
  if ((drawer.hidden = at < 0)) return;
  drawer.querySelector("h2").textContent = name;
  offerLock(drawer.querySelector(".lock"), "keep_stations", id, name);
  const calling = new Set(sections.line.filter((_, section) => sections.ends[section].includes(at)));
  drawer.querySelector(".lines").replaceChildren(...[...calling].sort((a, b) => lines[a].name.localeCompare(lines[b].name, "en", { numeric: true })).map((line) => link(lines[line].name, () => clicks.line(lines[line].id))));
  const { connections } = await json(own(`/station?${new URLSearchParams({ station: id })}`));
  if (mine !== turn) return;
  const rows = connections.map((one) => [
    lineName(one.from_line), lineName(one.to_line), number(one.passengers), number(one.spare_minutes, 1), `${number(100 * one.breaks, 1)}%`, waitForm(id, name, one),
  ]);
  const shown = rows.length
    ? [table(["From", "To", "Passengers", "Spare min", "Breaks", "Wait up to (min)"], rows), paragraph(`From ${days} simulated days.`, "quiet")]
    : [paragraph("No simulated passenger changes here.", "quiet")];
  drawer.querySelector(".connections").replaceChildren(...shown);
}

function waitForm(station, name, { from_line, to_line }) {
  const minutes = element("input", { type: "number", min: 0, max: 60, step: "any", value: 3, required: true, ariaLabel: "Minutes to wait" });
  const form = element("form", {}, minutes, " ", element("button", {}, "Make it wait"));
  onSubmit(form, drawer, "Estimating", () => {
    const words = `At ${name}, ${lineName(to_line)} waits up to ${minutes.value} min for ${lineName(from_line)}`.slice(0, 500);
    showTab("edits");
    return change((draft) => draft.edits.push({ kind: "wait", station, from_line, to_line, minutes: minutes.valueAsNumber, words }));
  });
  return form;
}
