// The Edits tab: the variant's edits, the rules that they break, their effect, and the downloads.

import { attempt, clearErrors } from "../core/actions.js";
import { call, download, json } from "../core/api.js";
import { change } from "../core/changes.js";
import { element, find, link, paragraph, table, warning } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { opened, refresh, state, variantKey, watch } from "../core/state.js";

const tab = find("#edits");
const effect = find("#effect");
const confirming = find("#confirm");
/** @type {Record<string, string>} For an edit that a program stored without words. */
const KINDS = { move: "A line is retimed", wait: "A connection waits", take: "A search's changes" };

/**
 * @param {Edit} edit
 * @param {number} at
 */
function item(edit, at) {
  // The number holds for the list as it is shown, so it goes with that list's revision.
  const { revision } = opened().variant;
  const send = (/** @type {Variant} */ { id }) =>
    json(`variants/${id}/edits/${at + 1}?revision=${revision}`, undefined, "DELETE");
  const remove = link("Remove", () => attempt(tab, "Removing the edit", () => change(send)));
  remove.ariaLabel = `Remove edit ${at + 1}`;
  const cause = state.facts?.left_out[at];
  const leftOut = cause ? [warning(`Left out under these assumptions. ${sentence(cause)}`)] : [];
  return element(
    "li",
    {},
    element("span", {}, edit.words || KINDS[edit.kind]),
    " ",
    remove,
    ...leftOut,
  );
}

watch(
  () => state.variant?.id,
  () => clearErrors(tab),
);

watch(
  () => [variantKey(), state.variant?.revision, Boolean(state.facts)],
  () => {
    const { edits = [] } = state.variant ?? {};
    const { broken } = state.facts ?? {};
    find("#edits .empty").hidden = edits.length > 0;
    find("#edits ol").replaceChildren(...edits.map(item));
    const kept =
      edits.length && broken?.length === 0 ? [paragraph("Keeps all operating rules.")] : [];
    find("#broken").replaceChildren(...(broken ?? []).map(warning), ...kept);
    find("#only-here").hidden = !edits.some(({ kind }) => kind === "wait");
    confirming.textContent = edits.length ? "Confirm by simulation" : "Simulate";
  },
);

/** @param {Effect} view */
function showEffect({ kind, heading, header, rows, remark }) {
  confirming.hidden = kind === "simulated" || kind === "due";
  effect.replaceChildren(element("h2", {}, heading));
  if (header && rows) effect.append(table(header, rows));
  if (remark) effect.append(paragraph(remark, "quiet"));
}

watch(
  () => [variantKey(), state.variant?.is_simulated, state.address.tab === "edits"],
  async (load) => {
    effect.replaceChildren();
    if (!state.variant || state.address.tab !== "edits") return;
    const { id } = state.variant;
    /** @type {Effect} */
    const view = await load(`page/variants/${id}/effect`);
    showEffect(view);
    if (view.kind !== "due") return;
    effect.append(paragraph("Simulating…", "quiet"));
    await load(`page/variants/${id}/simulate`, {});
    await refresh();
  },
  "Working out the effect",
);

confirming.onclick = () =>
  attempt(tab, "Simulating", async () => {
    await call(`page/variants/${opened().variant.id}/simulate`, {});
    await refresh();
  });

/**
 * @param {string} selector
 * @param {string} path
 * @param {string} ending Of the file's name, after the variant's.
 */
function offerDownload(selector, path, ending) {
  find(selector).onclick = () => {
    const { id, name } = opened().variant;
    attempt(tab, `Writing ${name}${ending}`, () =>
      download(`variants/${id}/${path}`, name + ending),
    );
  };
}

offerDownload("#download", "timetable?with_assumptions=true", ".zip");
offerDownload("#download-alone", "timetable", " timetable.zip");
offerDownload("#weak-points", "weak-points", " weak points.html");
