// The Search tab: the variant's locks, a new search, and each earlier one with its packages.

import { attempt, clearErrors, onSubmit } from "../core/actions.js";
import { call, download, json, Problem } from "../core/api.js";
import { alter, change } from "../core/changes.js";
import { button, element, find, folded, link, paragraph, warning } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { read } from "../core/forms.js";
import { showProgress } from "../core/progress.js";
import { go, isOpen, refresh, state, untilNextPoll, watch } from "../core/state.js";

const tab = find("#search");
const form = find("#search form", HTMLFormElement);
const FILES = { feed: "timetable.zip", report: "report.html", workbook: "changes.xlsx" };
/** @type {Set<string>} The packages that were unticked, each as its search's id and its number. */
const unticked = new Set();

/** The search that was last seen under way. Its result comes into view. */
let followed = "";

const searches = () => state.variant?.searches ?? [];

/**
 * Waits for the files of just these packages, and downloads one.
 * @param {Search} search
 * @param {number[]} packages
 * @param {string} name
 * @param {HTMLElement} box For the progress.
 */
async function downloadFile(search, packages, name, box) {
  /** @type {Progress} */
  let job = packages.length ? await json(`searches/${search.id}/files`, { packages }) : search;
  try {
    while (isOpen(job)) {
      showProgress(box, job);
      await untilNextPoll();
      job = await json(`page/jobs/${job.id}`);
    }
  } finally {
    box.hidden = true;
  }
  if (job.error) throw new Problem(job.error);
  if (job.state === "done") await download(`jobs/${job.id}/files/${name}`, name);
}

/**
 * The packages with their boxes, and what can be done with those that are ticked.
 * @param {Search} search
 * @param {SearchResult} result
 * @param {HTMLElement} section
 */
function choices(search, { packages }, section) {
  const isTicked = (/** @type {number} */ number) => !unticked.has(`${search.id} ${number}`);
  const offers = packages.map(({ name, words }, at) => {
    const box = element("input", { type: "checkbox", checked: isTicked(at + 1) });
    box.onchange = () => unticked[box.checked ? "delete" : "add"](`${search.id} ${at + 1}`);
    const text = element("span", {}, `${at + 1}. ${name}`, element("small", {}, words));
    return element("label", { className: "package" }, box, text);
  });
  const ticked = () => {
    const numbers = packages.map((_, at) => at + 1).filter(isTicked);
    if (packages.length && !numbers.length) throw new Problem("Tick at least one package.");
    return numbers;
  };
  const progress = element("div", { className: "progress", hidden: true });
  const files = Object.entries(FILES).filter(([, name]) => search.files.includes(name));
  const downloads = files.map(([words, name]) => {
    const work = () => downloadFile(search, ticked(), name, progress);
    return button(`Download ${words}`, () => attempt(section, `Writing the ${words}`, work));
  });
  const send = () => json(`searches/${search.id}/take`, { packages: ticked() });
  const take = () => attempt(section, "Taking the packages", () => change(send, { tab: "edits" }));
  const remark = search.all_days
    ? "A variant holds one date, so a change to all kinds of day is downloaded from here."
    : "Taking them makes a new variant.";
  const taking = search.all_days ? [] : [button("Take the ticked packages", take, "main")];
  return [
    ...offers,
    element("p", { className: "actions" }, ...(packages.length ? taking : []), ...downloads),
    progress,
    paragraph(packages.length ? `${remark} The files are for the ticked packages.` : "", "quiet"),
  ];
}

/**
 * @param {Search} search A finished one.
 * @param {number} number
 * @param {boolean} isUnfolded
 */
function shown(search, number, isUnfolded) {
  const section = element("div", { className: "search" });
  const error = element("p", { className: "error", role: "alert" });
  const discard = () =>
    attempt(section, "Deleting the search", async () => {
      if (search.result && !confirm(`Delete search ${number} for good?`)) return;
      await call(`jobs/${search.id}`, undefined, "DELETE");
      await refresh();
    });
  const deletion = link("Delete", discard);
  deletion.ariaLabel = `Delete search ${number}`;
  const { result, out_of_date } = search;
  if (!result) {
    const ended = search.error ? `failed. ${sentence(search.error)}` : "was cancelled.";
    const className = search.error ? "warning" : "";
    section.append(element("p", { className }, `Search ${number} ${ended} `, deletion), error);
    return section;
  }
  const title = `Search ${number}${out_of_date ? " (out of date)" : ""}: ${result.lead}`;
  const details = element("details", { open: isUnfolded }, element("summary", {}, title));
  details.append(
    element("p", { className: "quiet" }, `${search.about} `, deletion),
    ...[out_of_date ?? "", ...result.warnings].filter(Boolean).map(warning),
    ...result.sentences.map((text) => paragraph(text)),
    ...choices(search, result, section),
    error,
    paragraph(result.held_back, "quiet"),
    folded("What it assumed", result.notes),
  );
  section.append(details);
  return section;
}

watch(
  () => searches().map((search) => !isOpen(search) && search),
  () => {
    const newest = searches().findLast(({ result }) => result);
    const finished = searches().flatMap((search, at) =>
      isOpen(search) ? [] : [shown(search, at + 1, search === newest)],
    );
    find("#search .result").replaceChildren(...finished.reverse());
    if (newest?.id === followed) finished[0].scrollIntoView();
  },
);

watch(
  () => searches().find(isOpen),
  () => {
    const running = searches().find(isOpen);
    followed = running?.id ?? "";
    find("#under-way").textContent = running ? `Under way: ${running.about}` : "";
    showProgress(find("#searching"), running);
    find("#search form button.main", HTMLButtonElement).disabled = Boolean(running);
  },
);

watch(
  () => [state.variant?.id, state.variant?.locks],
  () => {
    clearErrors(form);
    const locks = (state.variant?.locks ?? []).map((lock) => {
      const unlock = () => attempt(tab, "Unlocking", () => alter({ unlock: lock }));
      return element("p", {}, `Locked: ${lock.name || lock.id} `, link("Unlock", unlock));
    });
    const hint = paragraph(
      "To keep a line's or a station's times, open it and tick Lock.",
      "quiet",
    );
    find("#locks").replaceChildren(...(locks.length ? locks : [hint]));
  },
);

onSubmit(form, form, "Starting the search", async () => {
  const request = read(form);
  if (!state.facts?.is_feed) delete request.all_days;
  await change(async ({ id }) => {
    await call(`variants/${id}/searches`, request);
    return { id };
  });
});

// A search of another variant must not run on unseen.
watch(
  () =>
    state.overview?.variants.map(({ id, name, searches }) => [
      id,
      name,
      searches.some(isOpen),
      id === state.variant?.id,
    ]),
  () => {
    const others = (state.overview?.variants ?? []).filter(({ id }) => id !== state.variant?.id);
    const busy = others.filter((variant) => variant.searches.some(isOpen));
    const remarks = busy.map(({ id, name }) =>
      element(
        "p",
        {},
        "A search is under way from ",
        link(name, () => go({ variant: id })),
        ".",
      ),
    );
    find("#elsewhere").replaceChildren(...remarks);
  },
);
