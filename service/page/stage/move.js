// The form that shifts a line's trips or changes a running time, for any choice of trips.

import { onSubmit } from "../core/actions.js";
import { addEdit } from "../core/changes.js";
import { find, setOptions } from "../core/dom.js";
import { clock } from "../core/format.js";
import { clearPreview, preview } from "./preview.js";

const form = find("#move", HTMLFormElement);
const stretch = find("#move [name=stretch]", HTMLSelectElement);
const trips = find("#move [name=trips]", HTMLSelectElement);
const since = find("#move [name=since]", HTMLInputElement);
const until = find("#move [name=until]", HTMLInputElement);
const minutes = find("#move [name=minutes]", HTMLInputElement);
let direction = { line: "", heading: "" };

/**
 * Fills the form with a direction's stretches and trips.
 * @param {LineView} view
 * @param {{line: string, heading: string}} own
 * @param {string[]} ids Of the view's stations.
 * @param {string[]} names
 */
export function offerMoves(view, own, ids, names) {
  direction = own;
  const stretches = view.stretches.map(([from, to]) => [
    JSON.stringify([ids[from], ids[to]]),
    `Running time, ${names[from]} to ${names[to]}`,
  ]);
  setOptions(stretch, [["", "Shift whole trips"], ...new Map(stretches.map(([a, b]) => [a, b]))]);
  const single = view.trips
    .filter(({ is_fixed }) => !is_fixed)
    .map(({ calls: [[place, time, shift]] }) => {
      const start = clock(time - shift);
      const choice = { since: start, until: start, origin: ids[place] };
      return [JSON.stringify(choice), `the ${start} from ${names[place]}`];
    });
  const many = [
    ["", "this direction"],
    ["all", "all directions"],
    ["period", "starting"],
  ];
  setOptions(trips, [...many, ...single]);
  showChoice(false);
}

/** @returns {Edit} */
function typedEdit() {
  const edit = { kind: "retime", ...direction, minutes: minutes.valueAsNumber };
  if (stretch.value) Object.assign(edit, { stretch: JSON.parse(stretch.value) });
  if (trips.value === "all") return { ...edit, heading: null };
  if (trips.value !== "period") return { ...edit, ...JSON.parse(trips.value || "{}") };
  return { ...edit, since: since.value.trim() || null, until: until.value.trim() || null };
}

/** @param {boolean} isTyped */
function showChoice(isTyped) {
  for (const field of [since, until]) {
    field.disabled = trips.value !== "period";
    field.closest("label")?.toggleAttribute("hidden", field.disabled);
  }
  if (form.checkValidity()) preview(typedEdit(), isTyped);
  else clearPreview();
}

form.oninput = () => showChoice(true);
onSubmit(form, find("#line"), "Storing the edit", () => addEdit(typedEdit()));
