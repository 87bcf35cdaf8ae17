// The Search tab: the limits and locks, and the result as packages to choose from.

import { download, json } from "./api.js";
import { $, attempt, element, link, onSubmit, paragraph, showTab } from "./dom.js";
import { netInWords } from "./edits.js";
import { read } from "./forms.js";
import { follow } from "./jobs.js";
import { draftOf, freeName, on, show, state, tell } from "./state.js";

const tab = $("#search"), form = tab.querySelector("form"), result = tab.querySelector(".result");
let input;

on("locks", () => {
  const unlock = (locks, id) => () => {
    locks.delete(id);
    document.querySelectorAll(".lock").forEach((box) => (box.checked = false));
    tell("locks");
  };
  const locked = Object.values(state.locks).flatMap((locks) => [...locks].map(([id, name]) => element("p", {}, `Locked: ${name} `, link("Unlock", unlock(locks, id)))));
  $("#locks").replaceChildren(...(locked.length ? locked : [paragraph("To keep a line's or a station's times, open it and tick Lock.", "quiet")]));
});

on("variant", async () => {
  if (input === (input = state.judged.variant.input)) return;
  Object.values(state.locks).forEach((locks) => locks.clear());
  tell("locks");
  const last = (await json(`jobs?input=${input}`)).findLast((job) => job.request.variant && job.request.steps !== 0);
  attempt(tab, "", () => search(last));
});

async function search(started) {
  result.replaceChildren();
  const job = await follow(tab, started);
  if (!job) return;
  // Searches that an earlier release stored have only their figures, and no sentences.
  const { lead, packages, balance, held_back, sentences = [`Simulated: ${netInWords(balance)}.`], packages_in_words: words } = job.result;
  const boxes = packages.map(() => element("input", { type: "checkbox", checked: true }));
  const offers = packages.map(({ name, balance: own }, at) => {
    const figures = words?.[at] ?? `Alone: ${netInWords(own)}.`;
    return element("label", { className: "package" }, boxes[at], element("span", {}, `${at + 1}. ${name}`, element("small", {}, figures)));
  });
  const button = (text, status, work, className = "") => element("button", { className, onclick: () => attempt(tab, status, work) }, text);
  const ticked = () => [...boxes.keys()].filter((at) => boxes[at].checked).map((at) => at + 1);
  const written = new Map([[`${ticked()}`, job]]);
  const file = (text, name) => button(`Download ${text}`, "", async () => {
    const key = `${ticked()}`;
    // A search without steps writes the report and the workbook of just these packages.
    const own = written.get(key) ?? (await follow(tab, await json("jobs/improve", { ...job.request, variant: withPackages(job, ticked()), steps: 0 })));
    if (!own) return;
    written.set(key, own);
    await download(`jobs/${own.id}/files/${name}`, name);
  });
  result.append(element("h2", {}, lead));
  if (packages.length) {
    result.append(...sentences.map((text) => paragraph(text)), ...offers);
    result.append(element("p", {}, button("Take the ticked packages", "Estimating", () => take(job, ticked()), "main")));
    result.append(paragraph("The report and the workbook are for the ticked packages.", "quiet"));
  }
  result.append(paragraph(held_back ?? "", "quiet"), element("p", {}, file("report", "report.html"), " ", file("workbook", "changes.xlsx")));
}

// The packages' times hold those of the edits before, so only the waiting stays.
function withPackages(job, packages) {
  if (!packages.length) throw new Error("Tick at least one package.");
  const { variant } = job.request, all = packages.length === job.result.packages.length;
  const words = all ? "All of the search's changes" : `The search's package${packages[1] ? "s" : ""} ${packages.join(", ")}`;
  const edits = [...variant.edits.filter((edit) => edit.kind === "wait"), { kind: "take", job: job.id, packages: all ? null : packages, words }];
  return { ...variant, edits };
}

async function take(job, packages) {
  const judged = await json("variants", { ...withPackages(job, packages), name: await freeName("Proposal") });
  showTab("edits");
  await show(judged);
}

onSubmit(form, tab, "", async () => {
  if (state.judged.broken.length) throw new Error("This variant breaks an operating rule. Undo that edit, or loosen the rule under Data.");
  const request = { ...read(form), input, variant: draftOf() };
  if (request.weights) request.weights = Object.fromEntries(request.weights.split(",").map((aim) => aim.split("=")));
  for (const [kind, locks] of Object.entries(state.locks)) request.limits[kind] = [...locks.keys()];
  await search(await json("jobs/improve", request));
});
