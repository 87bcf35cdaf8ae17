// The Variants tab: naming, copying and deleting variants, and their figures side by side.

import { call, json } from "./api.js";
import { $, attempt, onSubmit, setOptions, signed, table } from "./dom.js";
import { change, draftOf, freeName, on, own, show, state } from "./state.js";

const tab = $("#compare"), form = tab.querySelector("form");
let variants = [];

function row({ name, simulated }) {
  if (!simulated) return [name, "not simulated", "", "", ""];
  const { start, improved, balance } = simulated;
  const delay = start.late_minutes ? 100 * (improved.late_minutes / start.late_minutes - 1) : 0;
  const { on_time_share: onTime, early_share: early } = improved.punctuality;
  const percent = (share) => `${(100 * Math.max(share, 0)).toFixed(1)}%`;
  return [name, `${signed(delay, 1)}%`, signed(balance.net_minutes), `${percent(onTime)} (${percent(early)}, ${percent(1 - onTime - early)})`, signed(balance.vehicle_hours, 1)];
}

on("variant", async () => {
  const { id, input, name } = state.judged.variant;
  variants = await json(`variants?input=${input}`);
  setOptions($("#variants"), variants.map((variant) => [variant.id, variant.name]), id);
  form.elements.name.value = name;
  $("#delete").disabled = variants.length < 2;
  tab.querySelector(".result").replaceChildren(table(["Variant", "Ordinary delay", "Net minutes", "On time (early, late)", "Vehicle hours"], variants.map(row)));
});

onSubmit(form, tab, "", () => change((draft) => (draft.name = form.elements.name.value.trim())));
$("#copy").onclick = () => attempt(tab, "", async () => show(await json("variants", { ...draftOf(), name: await freeName("Variant") })));
$("#delete").onclick = () => attempt(tab, "", async () => {
  const { id, name } = state.judged.variant;
  if (!confirm(`Delete the variant '${name}'?`)) return;
  await call(own(), null, "DELETE");
  await show(await json(`variants/${variants.find((variant) => variant.id !== id).id}`));
});
$("#simulate-all").onclick = () => attempt(tab, "Simulating", async () => {
  for (const { id, simulated } of variants) if (!simulated) await call(`variants/${id}/simulate`, {});
  await show(await json(own()));
});
