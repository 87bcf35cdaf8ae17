// Opening a network: from the address, from the list, or from a new timetable.

import { attempt, onSubmit } from "./core/actions.js";
import { json } from "./core/api.js";
import { find, setOptions } from "./core/dom.js";
import { enter, go, state, watch } from "./core/state.js";

const upload = find("#upload", HTMLFormElement);
const chooser = find("#networks", HTMLSelectElement);
const READING = "Reading the timetable";
// An input that no network has yet, such as one that a program stored, is in the list too.
const INPUT = "input:";
/** @type {Address} */
const NOTHING_OPEN = { tab: "", layer: "", line: "", heading: "", station: "" };

/** @returns {Promise<Network[]>} */
const networks = () => json("networks");

/** @returns {Promise<StoredInput[]>} */
const inputs = () => json("inputs");

/** @param {string} input */
async function baselineOf(input) {
  const known = (await networks()).find((one) => one.input === input);
  const assumptions = { settings: { delays: "usual" } };
  /** @type {Network} */
  const network = known ?? (await json("networks", { input, assumptions }));
  return network.baseline;
}

/** @param {string} [variant] Without one, the page asks for a new timetable. */
export const openNetwork = (variant = "") => go({ ...NOTHING_OPEN, variant });

/**
 * @param {File} file
 * @param {File} [demand]
 */
export async function openTimetable(file, demand) {
  const files = new FormData();
  files.set("file", file);
  if (demand) files.set("demand", demand);
  /** @type {StoredInput} */
  const stored = await json("inputs", files);
  await openNetwork(await baselineOf(stored.id));
}

/** Opens what the address names. An earlier release's has only a variant's or an input's id. */
export async function followAddress() {
  const hash = location.hash.slice(1);
  if (!hash || hash.includes("=")) return enter(Object.fromEntries(new URLSearchParams(hash)));
  const isInput = (await inputs()).some((one) => one.id === hash);
  const variant = isInput ? await baselineOf(hash) : hash;
  history.replaceState(null, "", `#${new URLSearchParams({ variant })}`);
  return enter({ variant });
}

watch(
  () => [state.overview?.network.baseline, state.overview?.network.name],
  async (load) => {
    /** @type {[Network[], StoredInput[]]} */
    const [all, stored] = await Promise.all([load("networks"), load("inputs")]);
    const bare = stored.filter(({ id, job }) => !job && !all.some((one) => one.input === id));
    const options = [
      ["", "a new one"],
      ...all.map(({ baseline, name }) => [baseline, name]),
      ...bare.map(({ id, name }) => [INPUT + id, name]),
    ];
    setOptions(chooser, options, state.overview?.network.baseline ?? "");
  },
);

chooser.onchange = () => {
  const { value } = chooser;
  if (!value.startsWith(INPUT)) return openNetwork(value);
  attempt(find("header"), READING, async () => {
    await openNetwork(await baselineOf(value.slice(INPUT.length)));
  });
};

onSubmit(upload, upload, READING, async () => {
  const [file, demand] = [...upload.querySelectorAll("input")].map((field) => field.files?.[0]);
  if (file) await openTimetable(file, demand);
  upload.reset();
});

find("#demo").onclick = () =>
  attempt(upload, READING, async () => openNetwork(await baselineOf("demo")));
