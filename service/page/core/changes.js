// Changes to the open variant. The server stores each at once, and they go one after the other.

import { json, Problem } from "./api.js";
import { go, opened, refresh, state } from "./state.js";

let queue = Promise.resolve();
/** @type {Map<string, string>} For a baseline, the variant that its waiting edits now go to. */
const successors = new Map();
let waiting = 0;

/**
 * Sends a change, and then opens the variant that the server answers with, unless the user has
 * gone elsewhere meanwhile.
 * @param {(variant: Variant) => Promise<{id: string}>} send
 * @param {Address} [then] What else to show afterwards.
 */
export function change(send, then = {}) {
  const meant = opened().variant.id;
  waiting++;
  const done = queue.then(async () => {
    const { variant } = opened();
    if (variant.id !== (successors.get(meant) ?? meant)) {
      throw new Problem("Another variant was opened meanwhile, so this change was not made.");
    }
    try {
      const { id } = await send(variant);
      successors.set(meant, id);
      // With a new variant known beforehand, the page goes over to it without missing a key.
      if (!state.overview?.variants.some((one) => one.id === id)) await refresh();
      if (state.address.variant === variant.id) await go({ ...then, variant: id });
    } finally {
      await refresh();
    }
  });
  queue = done.catch(() => {}).then(forgetWhenIdle);
  return done;
}

/** Whether a change is on its way, which may lead from the baseline to a new variant. */
export const isChanging = () => waiting > 0;

function forgetWhenIdle() {
  if (--waiting === 0) successors.clear();
}

/** @param {Edit} edit */
export function addEdit(edit) {
  return change(({ id, revision }) => json(`variants/${id}/edits`, { edit, revision }), {
    tab: "edits",
  });
}

/** @param {Values} changes A new `name`, or a lock to `lock` or `unlock`. */
export const alter = (changes) => change(({ id }) => json(`variants/${id}`, changes, "PATCH"));

/** @param {Omit<TimeLock, "name">} lock */
export function isLocked({ kind, id }) {
  return Boolean(state.variant?.locks.some((one) => one.kind === kind && one.id === id));
}
