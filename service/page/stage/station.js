// A station's drawer: its lines, its connections, how often each breaks and how long it waits.

import { clearErrors, onSubmit } from "../core/actions.js";
import { addEdit } from "../core/changes.js";
import { element, find, link, paragraph, table } from "../core/dom.js";
import { byName, number, percent } from "../core/format.js";
import { opened, state, variantKey, watch } from "../core/state.js";
import { choose } from "./find.js";

const drawer = find("#station");
const connections = find("#station .connections");
const HEADER = ["From", "To", "Passengers", "Spare min", "Breaks", "Waits now", "New wait (min)"];
const SUGGESTED_MORE_MINUTES = 2;
const LONGEST_WAIT_MINUTES = 60;

/** @param {Connection} connection */
function waitInWords({ wait_minutes: [least, most] }) {
  if (least === null) return "always";
  if (most === 0) return "no";
  const upTo = most === null ? "any" : `${most}`;
  return least === most ? `${upTo} min` : `${least} to ${upTo} min`;
}

/**
 * The wait that it suggests is never shorter than the one in force.
 * @param {string} station
 * @param {Connection} connection
 */
function waitForm(station, { from_line, to_line, wait_minutes: [, most] }) {
  const longer = Math.min((most ?? 0) + SUGGESTED_MORE_MINUTES, LONGEST_WAIT_MINUTES);
  const field = element("input", {
    type: "number",
    min: "0",
    max: `${LONGEST_WAIT_MINUTES}`,
    step: "any",
    value: most === null || most >= LONGEST_WAIT_MINUTES ? "" : `${longer}`,
    required: true,
    ariaLabel: "Minutes to wait",
  });
  const form = element("form", {}, field, " ", element("button", {}, "Make it wait"));
  onSubmit(form, drawer, "Storing the edit", () =>
    addEdit({ kind: "wait", station, from_line, to_line, minutes: field.valueAsNumber }),
  );
  return form;
}

watch(
  () => [variantKey(), Boolean(state.drawn), state.address.station],
  async (load) => {
    const { station = "" } = state.address;
    connections.replaceChildren();
    if (!station) drawer.hidden = true;
    if (!state.drawn) return;
    const { stations, sections, lines, days } = state.drawn;
    const at = stations.id.indexOf(station);
    drawer.hidden = at < 0;
    if (drawer.hidden) return clearErrors(drawer);
    find("#station h2").textContent = stations.name[at];
    const calling = new Set(sections.line.filter((_, own) => sections.ends[own].includes(at)));
    const here = [...calling].map((line) => lines[line]).sort((a, b) => byName(a.name, b.name));
    const links = here.map(({ id, name }) => link(name, () => choose({ line: id })));
    find("#station .lines").replaceChildren(...links);

    const query = new URLSearchParams({ station });
    /** @type {{connections: Connection[]}} */
    const view = await load(`variants/${opened().variant.id}/station?${query}`);
    const nameOf = (/** @type {string} */ id) => lines.find((line) => line.id === id)?.name ?? id;
    const rows = view.connections.map((one) => [
      nameOf(one.from_line),
      nameOf(one.to_line),
      number(one.passengers),
      number(one.spare_minutes, 1),
      percent(one.breaks),
      waitInWords(one),
      waitForm(station, one),
    ]);
    const remark = rows.length ? `From ${days} simulated days.` : "No passenger changes here.";
    if (rows.length) connections.append(table(HEADER, rows));
    connections.append(paragraph(remark, "quiet"));
  },
);
