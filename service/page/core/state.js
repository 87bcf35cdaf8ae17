// The address says what is open, and the server has all else. Each part of the page watches for
// what it depends on, and is drawn anew when that changes.

import { withStatus } from "./actions.js";
import { json, Problem } from "./api.js";
import { find } from "./dom.js";
import { sentence } from "./format.js";

const POLL_MS = 400;
// Without a job to follow, the page only looks for what another tab has done.
const IDLE_POLL_MS = 3000;

export const state = {
  /** @type {Address} */
  address: {},
  /** @type {Overview | null} */
  overview: null,
  /** @type {Variant | null} The open one. */
  variant: null,
  /** @type {Facts | null} Of the open variant as it is now. */
  facts: null,
  /** @type {NetworkView | null} Of the open variant as it is now. */
  drawn: null,
};

/**
 * @typedef {object} Watcher
 * @property {() => unknown} dependsOn
 * @property {(load: Load) => unknown} show
 * @property {string} status
 * @property {string} [seen]
 * @property {number} turn
 * @property {string} [trouble]
 */

/** @type {Watcher[]} */
const watchers = [];
/** Ends a watcher's turn whose answer is for something that is no longer open. */
class Outdated extends Error {}
let asked = 0;
let answered = 0;
let lastAsked = 0;
let unreachable = "";

/**
 * Calls `show` whenever what it `dependsOn` has changed.
 * @param {() => unknown} dependsOn
 * @param {(load: Load) => unknown} show
 */
export function watch(dependsOn, show, status = "Loading") {
  watchers.push({ dependsOn, show, status, turn: 0 });
}

/** What tells one state of one variant from any other. */
export const variantKey = () => state.variant && `${state.variant.id} ${state.variant.key}`;

/** The open variant and its network, for what can be done only while there is one. */
export function opened() {
  if (!state.variant || !state.overview) throw new Problem("No variant is open.");
  return { variant: state.variant, ...state.overview };
}

export function update() {
  for (const watcher of watchers) {
    const now = JSON.stringify([watcher.dependsOn()]);
    if (now === watcher.seen) continue;
    watcher.seen = now;
    withStatus(watcher.status, () => run(watcher));
  }
}

/** @param {Watcher} watcher */
async function run(watcher) {
  const turn = ++watcher.turn;
  /** @type {Load} */
  const load = async (path, body) => {
    const key = state.variant?.key;
    const view = await json(path, body);
    if (turn !== watcher.turn) throw new Outdated();
    if (view.key === undefined || view.key === key) return view;
    // Another tab or a job has changed the variant since the last look.
    watcher.seen = undefined;
    await refresh();
    throw new Outdated();
  };
  try {
    await watcher.show(load);
    watcher.trouble = undefined;
  } catch (problem) {
    if (problem instanceof Outdated || turn !== watcher.turn) return;
    if (!(problem instanceof Problem)) throw problem;
    if (!problem.status) watcher.seen = undefined;
    watcher.trouble = problem.message;
  }
  showTroubles();
}

function showTroubles() {
  const troubles = new Set([unreachable, ...watchers.map((one) => one.trouble ?? "")]);
  find("#trouble").textContent = [...troubles].filter(Boolean).map(sentence).join(" ");
}

/** Fetches all that belongs to the open variant's network. */
export async function refresh() {
  const id = state.address.variant;
  const turn = ++asked;
  lastAsked = Date.now();
  /** @type {Overview | null} */
  let overview = null;
  try {
    overview = id ? await json(`page/variants/${encodeURIComponent(id)}`) : null;
    unreachable = "";
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    const isGone = [404, 422].includes(problem.status);
    if (id !== state.address.variant) return;
    unreachable = isGone ? "The variant at this address does not exist any more." : problem.message;
    if (!isGone) return showTroubles();
  }
  if (turn < answered || id !== state.address.variant) return;
  answered = turn;
  take(overview);
  showTroubles();
}

/** @param {Overview | null} overview */
function take(overview) {
  const before = variantKey();
  state.overview = overview;
  state.variant = overview?.variants.find((one) => one.id === state.address.variant) ?? null;
  if (variantKey() !== before) {
    state.facts = null;
    state.drawn = null;
  }
  update();
}

/**
 * Opens what the address names. Nothing of another variant stays, to be read or to be edited.
 * @param {Address} address
 */
export async function enter(address) {
  const isOther = address.variant !== state.address.variant;
  state.address = address;
  if (!isOther) return update();
  if (!state.overview?.variants.some((one) => one.id === address.variant)) {
    state.variant = null;
    state.facts = null;
    state.drawn = null;
    update();
  } else take(state.overview);
  await withStatus("Opening", refresh);
}

/**
 * Changes parts of the address. Another variant is a step in the browser's history.
 * @param {Address} changes
 */
export function go(changes) {
  const given = Object.entries({ ...state.address, ...changes }).filter(([, value]) => value);
  const address = Object.fromEntries(given);
  const hash = `#${new URLSearchParams(given)}`;
  if (address.variant === state.address.variant) history.replaceState(null, "", hash);
  else history.pushState(null, "", hash);
  return enter(address);
}

/** @param {Progress | undefined} job */
export const isOpen = (job) => job?.state === "waiting" || job?.state === "running";

export const untilNextPoll = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));

export async function keepLooking() {
  for (;;) {
    await untilNextPoll();
    const { calibrations = [], variants = [] } = state.overview ?? {};
    const jobs = [...calibrations, ...variants.flatMap((one) => one.searches)];
    const isDue = jobs.some(isOpen) || Date.now() - lastAsked > IDLE_POLL_MS;
    const isThere = state.overview || unreachable.startsWith("The server");
    if (isDue && isThere && !document.hidden) await refresh().catch(reportError);
  }
}
