// Opening a network, and finding a line or a station in it.

import { json } from "./api.js";
import "./compare.js";
import "./data.js";
import { $, attempt, onSubmit, setOptions, showTab } from "./dom.js";
import { openLine } from "./line.js";
import { clicks, highlight } from "./map.js";
import "./search.js";
import { on, show, state } from "./state.js";
import { openStation } from "./station.js";

const header = $("header"), upload = $("#upload"), READING = "Reading the timetable";
let places = new Map(), choice = {};

async function listInputs(chosen) {
  const uploaded = (await json("inputs")).filter((one) => !one.job);
  setOptions($("#inputs"), [["", "a new one"], ...uploaded.map((one) => [one.id, one.name])], chosen);
}

async function open(judged) {
  choice = {};
  $("#line").hidden = $("#station").hidden = true;
  document.body.classList.add("has-network");
  showTab(judged.variant.edits.length ? "edits" : "data");
  await Promise.all([listInputs(judged.variant.input), show(judged)]);
}

async function openInput(input) {
  const [first] = await json(`variants?input=${input}`);
  await open(await (first ? json(`variants/${first.id}`) : json("variants", { input, settings: { delays: "usual" } })));
}

const openDrawers = () => Promise.all([openLine(choice.line), openStation(choice.station)]);

function choose(chosen) {
  choice = chosen;
  const opened = attempt(header, "Loading", openDrawers);
  highlight(choice);
  ($(".drawer:not([hidden]) h2") ?? $("#find input")).focus();
  return opened;
}

on("network", () => {
  const { lines, stations } = state.network;
  places = new Map(lines.map(({ id, name }) => [name, { line: id }]));
  stations.id.forEach((id, at) => places.set(stations.name[at] + (places.has(stations.name[at]) ? ` [${id}]` : ""), { station: id }));
  $("#places").replaceChildren(...[...places.keys()].map((name) => new Option(name)));
  return openDrawers();
});

onSubmit($("#find"), header, "", () => {
  const field = $("#find input"), text = field.value.trim().toLowerCase(), names = [...places.keys()];
  const found = names.find((name) => name.toLowerCase() === text) ?? names.find((name) => name.toLowerCase().includes(text));
  if (text && !found) throw new Error(`There is no line or station like '${field.value}'.`);
  field.value = "";
  choose(text ? places.get(found) : {});
});
$("#find input").oninput = ({ inputType, target }) => {
  const picked = inputType === undefined || inputType === "insertReplacementText";
  if (picked && places.has(target.value)) $("#find").requestSubmit();
};
Object.assign(clicks, { line: (line) => choose({ line }), station: (station) => choose({ station }) });
for (const drawer of document.querySelectorAll(".drawer")) {
  drawer.querySelector(".close").onclick = () => choose({});
  drawer.addEventListener("keydown", ({ key }) => key === "Escape" && choose({}));
}
for (const tab of document.querySelectorAll("[role=tab]")) tab.onclick = () => showTab(tab.getAttribute("aria-controls"));

onSubmit(upload, upload, READING, async () => {
  const files = new FormData(upload);
  if (!upload.demand.files.length) files.delete("demand");
  const stored = await json("inputs", files);
  upload.reset();
  await openInput(stored.id);
});

function leave() {
  document.body.classList.remove("has-network");
  $("#inputs").value = "";
}

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("over");
};
document.ondragleave = () => document.body.classList.remove("over");
document.ondrop = (event) => {
  document.body.classList.remove("over");
  // A file field takes its own drop.
  if (event.target.type === "file" || !event.dataTransfer.files.length) return;
  event.preventDefault();
  leave();
  for (const file of event.dataTransfer.files) {
    const one = new DataTransfer();
    one.items.add(file);
    upload[/\.(csv|tsv|txt|xlsx?)$/i.test(file.name) ? "demand" : "file"].files = one.files;
  }
  if (upload.file.files.length) upload.requestSubmit();
};

// The address names a variant, or an input.
async function start() {
  const id = location.hash.slice(1);
  await listInputs();
  if ([...$("#inputs").options].some(({ value }) => id && value === id)) await openInput(id);
  else if (id) await open(await json(`variants/${encodeURIComponent(id)}`));
}

onSubmit($("#sign-in"), header, READING, () => {
  sessionStorage.token = $("#sign-in").token.value.trim();
  $("#sign-in").hidden = true;
  return start();
});
$("#demo").onclick = () => attempt(upload, READING, () => openInput("demo"));
$("#inputs").onchange = ({ target }) => (target.value ? attempt(header, READING, () => openInput(target.value)) : leave());
$("#variants").onchange = ({ target }) => attempt(header, READING, async () => show(await json(`variants/${target.value}`)));
attempt(header, READING, start);
