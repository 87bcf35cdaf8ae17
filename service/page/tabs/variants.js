// The Variants tab: naming, copying and deleting variants, and their figures side by side.

import { attempt, clearErrors, onSubmit } from "../core/actions.js";
import { call, json, Problem } from "../core/api.js";
import { alter, change } from "../core/changes.js";
import { element, find, link, table } from "../core/dom.js";
import { go, opened, refresh, state, watch } from "../core/state.js";

const tab = find("#compare");
const form = find("#compare form", HTMLFormElement);
const field = find("#compare [name=name]", HTMLInputElement);
const HEADER = ["Variant", "Delay", "Net minutes", "On time", "Too early", "Vehicle hours"];

/** @param {Variant} variant */
const lacksFigures = (variant) => !variant.is_simulated;

/** @param {Variant} variant */
function row(variant) {
  const { id, name, compared, remark } = variant;
  const remarks = [];
  if (id === state.overview?.network.baseline && name !== "As published") remarks.push("published");
  if (remark) remarks.push(remark);
  const open = link(name, () => go({ variant: id }));
  const title = element("span", {}, open, element("small", {}, remarks.join(", ")));
  return [title, ...(compared ?? HEADER.slice(1).map(() => ""))];
}

watch(
  () => [
    state.variant?.id,
    state.overview?.variants.map(({ id, name, compared, remark }) => [id, name, compared, remark]),
  ],
  () => {
    const { variants = [], network } = state.overview ?? {};
    const made = table(HEADER, variants.map(row));
    const at = variants.findIndex(({ id }) => id === state.variant?.id);
    made.tBodies[0].rows[at]?.classList.add("marked");
    find("#compare .result").replaceChildren(made);
    find("#delete", HTMLButtonElement).disabled = state.variant?.id === network?.baseline;
    find("#simulate-all", HTMLButtonElement).disabled = !variants.some(lacksFigures);
  },
);

watch(
  () => [state.variant?.id, state.variant?.name],
  () => {
    field.value = state.variant?.name ?? "";
    clearErrors(tab);
  },
);

onSubmit(form, tab, "Renaming", () => {
  if (!field.value.trim()) throw new Problem("Give it a name.", "name");
  return alter({ name: field.value });
});

find("#copy").onclick = () =>
  attempt(tab, "Copying", () => change(({ id }) => json(`variants/${id}/copy`, {})));

find("#delete").onclick = () =>
  attempt(tab, "Deleting", async () => {
    const { variant, network } = opened();
    const searches = variant.searches.length ? " Its searches go to the published timetable." : "";
    if (!confirm(`Delete the variant '${variant.name}' for good?${searches}`)) return;
    await change(async ({ id }) => {
      await call(`networks/${network.id}/variants/${id}`, undefined, "DELETE");
      return { id: network.baseline };
    });
  });

find("#simulate-all").onclick = () =>
  attempt(tab, "Simulating", async () => {
    for (const { id } of opened().variants.filter(lacksFigures)) {
      await call(`page/variants/${id}/simulate`, {});
      await refresh();
    }
  });
