// Before an edit is made: the trips that it would move, the rules, and the oracle's estimate.

import { json, Problem } from "../core/api.js";
import { element, find, paragraph, warning } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { state } from "../core/state.js";

const box = find("#preview .words");
const PAUSE_MS = 250;
let turn = 0;
// One request at a time, so that fast typing does not keep the server busy with old figures.
let asking = Promise.resolve();

/** @param {string} [message] */
export function clearPreview(message) {
  turn++;
  box.ariaBusy = null;
  box.replaceChildren(...(message ? [warning(message)] : []));
}

/**
 * @param {Preview} preview
 * @param {Edit} edit
 * @param {boolean} inFull
 */
function show({ moved, broken, estimate }, edit, inFull) {
  const trips = moved.map(({ words, starts }) => {
    const span = starts.length > 1 ? `${starts[0]} to ${starts.at(-1)}` : starts[0];
    const summary = element("summary", {}, `Moves ${words}: ${span}.`);
    return element("details", {}, summary, paragraph(starts.join(", ")));
  });
  const remarks = [];
  if (!moved.length) remarks.push(paragraph("This changes nothing."));
  if (moved.length === 1 && edit.stretch && !edit.heading) {
    remarks.push(warning("No other direction runs between these two stops."));
  }
  if (inFull && moved.length) {
    remarks.push(paragraph(estimate ?? "Estimating…"));
    const rules = `${broken.length > 1 ? "rules" : "rule"} on ${broken.join("; ")}`;
    if (broken.length) remarks.push(warning(`It would break the ${rules}.`));
  }
  box.replaceChildren(...trips, ...remarks);
}

/**
 * Shows what the edit would do: the trips only, or `inFull`.
 * @param {Edit} edit
 * @param {boolean} inFull
 */
export function preview(edit, inFull) {
  clearPreview();
  const own = turn;
  const { variant } = state;
  if (!variant) return;
  box.ariaBusy = "true";
  const ask = async (/** @type {boolean} */ estimate) => {
    if (own !== turn) return;
    const path = `page/variants/${variant.id}/preview?estimate=${estimate}`;
    /** @type {Preview & {key: string}} */
    const found = await json(path, { edit, revision: variant.revision });
    if (own === turn && found.key === variant.key) show(found, edit, inFull);
  };
  const work = async () => {
    try {
      await ask(false);
      if (inFull) await ask(true);
      if (own === turn) box.ariaBusy = null;
    } catch (problem) {
      if (!(problem instanceof Problem)) reportError(problem);
      else if (own === turn) clearPreview(sentence(problem.message));
    }
  };
  setTimeout(() => {
    asking = asking.then(work);
  }, PAUSE_MS);
}
