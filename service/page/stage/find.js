// Finding a line or a station by its name, and opening or closing its drawer.

import { attempt, onSubmit } from "../core/actions.js";
import { Problem } from "../core/api.js";
import { alter, isLocked } from "../core/changes.js";
import { find } from "../core/dom.js";
import { byName } from "../core/format.js";
import { go, state, watch } from "../core/state.js";

const form = find("#find", HTMLFormElement);
const field = find("#find input", HTMLInputElement);
const LINE_WORD = /^(route|line|bus|rte?\.?) *#?/;

/** @typedef {{label: string, names: string[], address: Address}} Place */
/** @type {Place[]} */
let places = [];

/** @param {Address} choice A line or a station, or neither. */
export async function choose(choice) {
  await go({ line: "", heading: "", station: "", ...choice });
  const drawer = choice.line ? "#line" : "#station";
  find(choice.line || choice.station ? `${drawer} h2` : "#find input").focus();
}

/** @param {string} text */
function folded(text) {
  const letters = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return letters.replace(/\s+/g, " ").trim();
}

/** @param {Line} line Its long name, if that says more than its name. */
export function furtherName({ name, long_name }) {
  return folded(name).includes(folded(long_name)) ? "" : long_name;
}

/** @param {Line} line */
export const fullName = (line) => [line.name, furtherName(line)].filter(Boolean).join(": ");

/** @param {NetworkView} view */
function placesOf({ lines, stations }) {
  const ofLines = lines.map((line) => {
    // A feed's line is called like `7 [123]`: its short name, and then its id.
    const [, short = line.id, id = ""] = line.id.match(/^(.*) \[(.*)\]$/) ?? [];
    const names = [short, line.long_name, fullName(line), id];
    return { label: fullName(line), names, address: { line: line.id } };
  });
  const seen = new Set();
  const ofStations = stations.id.map((id, at) => {
    const name = stations.name[at];
    const label = seen.has(name) ? `${name} [${id}]` : name;
    seen.add(name);
    return { label, names: [label, "", "", id], address: { station: id } };
  });
  const all = [...ofLines.sort((a, b) => byName(a.label, b.label)), ...ofStations];
  return all.map((place) => ({ ...place, names: place.names.map(folded) }));
}

/**
 * A whole name wins over an id, and that over a name with all the words in it.
 * @param {string} typed
 */
function bestMatch(typed) {
  const text = folded(typed);
  const ofLine = text.replace(LINE_WORD, "").replace(/^0+(?=\d)/, "");
  const isNamed = (/** @type {Place} */ place, /** @type {string} */ name) =>
    name === text || Boolean(place.address.line && name.replace(/^0+(?=\d)/, "") === ofLine);
  for (const rank of [0, 1, 2, 3]) {
    const found = places.find((place) => place.names[rank] && isNamed(place, place.names[rank]));
    if (found) return found;
  }
  // A line's number is never looked for within other numbers.
  if (LINE_WORD.test(text) && /^\d+$/.test(ofLine)) return undefined;
  const words = text.split(" ");
  return places.find(({ label }) => words.every((word) => folded(label).includes(word)));
}

watch(
  () => state.drawn && state.variant?.key,
  () => {
    if (!state.drawn) return;
    places = placesOf(state.drawn);
    find("#places").replaceChildren(...places.map(({ label }) => new Option(label)));
  },
);

onSubmit(form, form, "Finding", () => {
  const text = field.value.trim();
  const found = text ? bestMatch(text) : undefined;
  if (text && !found) throw new Problem(`There is no line or station like '${text}'.`);
  field.value = "";
  return choose(found?.address ?? {});
});

field.addEventListener("input", (event) => {
  const isPicked = !(event instanceof InputEvent) || event.inputType === "insertReplacementText";
  if (isPicked && places.some(({ label }) => label === field.value)) form.requestSubmit();
});

for (const kind of /** @type {const} */ (["line", "station"])) {
  const drawer = find(`#${kind}`);
  const box = find(`#${kind} .lock`, HTMLInputElement);
  const id = () => state.address[kind] ?? "";
  find(`#${kind} .close`).onclick = () => choose({});
  drawer.addEventListener("keydown", ({ key }) => key === "Escape" && choose({}));
  box.onchange = async () => {
    const lock = { kind, id: id(), name: find(`#${kind} h2`).textContent };
    const changes = box.checked ? { lock } : { unlock: lock };
    await attempt(drawer, box.checked ? "Locking" : "Unlocking", () => alter(changes));
    box.checked = isLocked({ kind, id: id() });
  };
  watch(
    () => [id(), isLocked({ kind, id: id() })],
    () => {
      box.checked = isLocked({ kind, id: id() });
    },
  );
}
