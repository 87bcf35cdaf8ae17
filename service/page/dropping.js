// Files that are dropped anywhere on the page. The server tells what each is by its content.

import { attempt } from "./core/actions.js";
import { filesForm, json, Problem } from "./core/api.js";
import { find, link } from "./core/dom.js";
import { go, opened, refresh, state, watch } from "./core/state.js";
import { openTimetable } from "./opening.js";

const added = find("#added");
const TABLE = /\.(csv|tsv|txt|xlsx?|ods|parquet|pb|gz|tgz|tar)$/i;

/**
 * Adds the files to the open network. A timetable among them opens as a new one, and gets the rest.
 * @param {File[]} files
 */
async function addToNetwork(files) {
  const { id } = opened().network;
  /** @type {{words: string[], timetable: number | null}} */
  const { words, timetable } = await json(`networks/${id}/files`, filesForm(files));
  if (timetable !== null) return openWith(files[timetable], files);
  if (state.overview?.network.id !== id) return;
  await go({ tab: "data" });
  await refresh();
  const dismiss = link("Dismiss", () => added.replaceChildren());
  added.replaceChildren(words.join(" "), " ", dismiss);
}

/**
 * @param {File | undefined} timetable
 * @param {File[]} files
 */
async function openWith(timetable, files) {
  if (!timetable) throw new Problem("Drop a timetable first, or together with these files.");
  await openTimetable(timetable);
  const others = files.filter((file) => file !== timetable);
  if (others.length) await addToNetwork(others);
}

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("over");
};
document.ondragleave = () => document.body.classList.remove("over");
document.ondrop = (event) => {
  document.body.classList.remove("over");
  const files = [...(event.dataTransfer?.files ?? [])];
  const hasOwnField = event.target instanceof HTMLInputElement && event.target.type === "file";
  if (hasOwnField || !files.length) return;
  event.preventDefault();
  added.textContent = "";
  const likeliest = files.find((file) => !TABLE.test(file.name));
  const work = () => (state.overview ? addToNetwork(files) : openWith(likeliest, files));
  attempt(find("header"), `Reading ${files[0].name}`, work);
};

watch(
  () => [state.variant?.id, state.overview?.network.news],
  () => added.replaceChildren(),
);
