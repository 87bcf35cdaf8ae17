// The Data tab: the network's name, what was read and assumed, and the form that changes that.

import { attempt, clearErrors, onSubmit, reveal } from "../core/actions.js";
import { attach, call, Problem } from "../core/api.js";
import { element, find, link, setOptions } from "../core/dom.js";
import { number } from "../core/format.js";
import { read, write } from "../core/forms.js";
import { opened, refresh, state, variantKey, watch } from "../core/state.js";
import { openNetwork } from "../opening.js";

const form = find("#settings", HTMLFormElement);
const naming = find("#network-name", HTMLFormElement);
const FILES = /** @type {const} */ (["ridership", "station_codes"]);
const fileField = (/** @type {string} */ name) =>
  find(`#settings [name=${name}]`, HTMLInputElement);
let shownNetwork = "";

/** @param {Facts["assumed"][number]} note */
function assumption({ text, field }) {
  const own = form.elements.namedItem(field ?? "");
  const change = own instanceof HTMLElement ? [" ", link("Change", () => reveal(own))] : [];
  return element("li", {}, text, ...change);
}

/**
 * Gives the network its assumptions with some changes.
 * @param {(assumptions: Values) => unknown} alter
 */
async function assume(alter) {
  const { id, revision, assumptions: before } = opened().network;
  const assumptions = structuredClone(before);
  await alter(assumptions);
  try {
    await call(`networks/${id}`, { assumptions, revision }, "PATCH");
  } finally {
    await refresh();
  }
}

watch(
  () => [variantKey(), Boolean(state.facts)],
  () => {
    const { read: counts = {}, assumed = [], rules = [] } = state.facts ?? {};
    const parts = Object.entries(counts).map(([name, count]) => `${number(count)} ${name}`);
    find("#read").textContent = parts.length ? `${parts.join(", ")}.` : "";
    find("#assumed").replaceChildren(...assumed.map(assumption));
    find("#rules").replaceChildren(...rules.map((rule) => element("li", {}, rule)));
    if (state.facts) document.body.classList.toggle("no-feed", !state.facts.is_feed);
  },
);

watch(
  () => {
    const { network, files, calibrations = [] } = state.overview ?? {};
    return [network?.id, network?.assumptions, files, calibrations.map((one) => one.result?.name)];
  },
  () => {
    if (!state.overview) return;
    const { network, files, calibrations } = state.overview;
    const isSame = network.id === shownNetwork;
    shownNetwork = network.id;
    if (!isSame) {
      form.reset();
      clearErrors(find("#data"));
    }
    const learned = calibrations.flatMap(({ id, result }) => (result ? [[id, result.name]] : []));
    const options = learned.map(([id, name], at) => [id, `${at + 1}. ${name}`]);
    setOptions(find("[name=calibration]", HTMLSelectElement), [["", "no records"], ...options]);
    write(form, network.assumptions, isSame);
    for (const name of FILES) {
      const remove = () =>
        attempt(form, "Reading the timetable", () => assume((own) => delete own[name]));
      const removal = network.assumptions[name] ? [" ", link("Remove", remove)] : [];
      const words = files[name] ? [`In force: ${files[name]}`, ...removal] : [];
      find(`#${name}-in-force`).replaceChildren(...words);
    }
  },
);

onSubmit(form, form, "Reading the timetable", async () => {
  const { id, input } = opened().network;
  await assume(async (assumptions) => {
    const { calibration, settings } = structuredClone(assumptions);
    read(form, assumptions);
    // Learned delays would win over a general model that has just been chosen.
    const delays = [settings, assumptions.settings].map((own) => Object(own).delays ?? null);
    if (delays[0] !== delays[1] && calibration === assumptions.calibration) {
      delete assumptions.calibration;
    }
    for (const name of FILES) {
      const files = [...(fileField(name).files ?? [])];
      if (files.length) assumptions[name] = await attach(input, files);
    }
  });
  if (state.overview?.network.id !== id) return;
  for (const name of FILES) fileField(name).value = "";
  write(form, state.overview.network.assumptions, false);
});

watch(
  () => [state.facts?.better_date, state.address.tab],
  () => {
    const offer = state.facts?.better_date;
    const box = find("#better-date");
    // It is said where figures are read and where assumptions are made.
    const isWanted = ["lines", "data", "search"].includes(state.address.tab ?? "lines");
    if (!offer || !isWanted) return box.replaceChildren();
    const setDate = (/** @type {Values} */ own) =>
      Object.assign(Object(own.settings), { date: offer.date });
    const accept = () => attempt(find("header"), "Reading the timetable", () => assume(setDate));
    box.replaceChildren(offer.words, " ", link(`Simulate ${offer.date} instead`, accept));
  },
);

watch(
  () => [state.overview?.network.id, state.overview?.network.name],
  () => write(naming, { name: state.overview?.network.name }, false),
);

onSubmit(naming, naming, "Renaming", async () => {
  const name = find("#network-name input", HTMLInputElement).value;
  if (!name.trim()) throw new Problem("Give it a name.", "name");
  await call(`networks/${opened().network.id}`, { name }, "PATCH");
  await refresh();
});

find("#delete-network").onclick = () =>
  attempt(naming, "Deleting", async () => {
    const { network, variants } = opened();
    const count = variants.length - 1;
    const also = `${count} variant${count === 1 ? "" : "s"} and all its searches`;
    if (!confirm(`Delete '${network.name}' for good, with ${also}?`)) return;
    await call(`networks/${network.id}`, undefined, "DELETE");
    await openNetwork();
  });
