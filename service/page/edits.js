// The Edits tab: the variant's edits, the rules that they break, and their effect.

import { download, json } from "./api.js";
import { $, attempt, element, paragraph, signed, table } from "./dom.js";
import { change, on, own, show, state } from "./state.js";

const tab = $("#edits");
const DELAYS = { rt4: "Delay on an ordinary day", rt1: "Delay from late starts", rt2: "Delay from slow sections", rt3: "Delay from a blocked station" };

export const netInWords = ({ net_minutes: net }) => `a net ${net > 0 ? "loss" : "gain"} of ${signed(Math.abs(net)).replace("+", "")} passenger-minutes a day`;

function balanceRows(balance) {
  return [
    ["Planned passenger-minutes", signed(balance.planned_minutes)],
    ["Late passenger-minutes", signed(balance.late_minutes)],
    [`Net, a late minute counting ${balance.lateness_factor} times`, signed(balance.net_minutes)],
    ["Really travelled", signed(balance.travel_minutes)],
    ["Peak vehicles", signed(balance.peak_vehicles)],
    ["Hours in service", signed(balance.service_hours, 1)],
    ["Hours of layover", signed(balance.layover_hours, 1)],
    ["Vehicle hours", signed(balance.vehicle_hours, 1)],
  ];
}

function effect({ variant: { simulated, edits }, estimated }) {
  const heading = (text) => element("h2", {}, text);
  if (simulated) {
    const rows = simulated.rows.map(([name, before, after, change]) => [name, edits.length ? change || "none" : before]);
    if (!edits.length) return [heading("Simulated, for a day"), table(["", "Published"], rows)];
    return [heading(`Simulated: ${netInWords(simulated.balance)}`), table(["Against the published timetable", "Simulated"], rows)];
  }
  if (!estimated) return [];
  const delays = Object.entries(DELAYS).map(([test, name]) => [name, `${signed(estimated.percent[test], 1)}%`]);
  return [heading(`Estimated: ${netInWords(estimated.balance)}`), table(["Against the published timetable", "Estimate"], [...delays, ...balanceRows(estimated.balance)])];
}

on("variant", () => {
  const { variant: { edits }, broken, is_feed } = state.judged;
  tab.querySelector(".empty").hidden = edits.length > 0;
  tab.querySelector("ol").replaceChildren(...edits.map((edit) => element("li", {}, edit.words || edit.kind)));
  const breach = ({ rule, times, example }) => paragraph(`Breaks the rule on ${rule}${times > 1 ? ` ${times.toLocaleString("en")} times, such as` : ":"} ${example}.`, "warning");
  $("#broken").replaceChildren(...broken.map(breach), ...(edits.length && !broken.length ? [paragraph("Keeps all operating rules.")] : []));
  $("#effect").replaceChildren(...effect(state.judged));
  $("#undo").disabled = !edits.length;
  $("#only-here").hidden = !edits.some((edit) => edit.kind === "wait");
  $("#download").textContent = is_feed ? "Download GTFS feed" : "Download for LinTim";
});

$("#undo").onclick = () => attempt(tab, "Undoing", () => change((draft) => draft.edits.pop()));
$("#confirm").onclick = () => attempt(tab, "Simulating", async () => {
  const judged = await json(own("/simulate"), {});
  if (judged.variant.id === state.judged.variant.id) await show(judged);
});
$("#download").onclick = () => attempt(tab, "Writing the timetable", () => download(own("/timetable"), `${state.judged.variant.name}.zip`));
$("#weak-points").onclick = () => attempt(tab, "Simulating", () => download(own("/weak-points"), "weak-points.html"));
