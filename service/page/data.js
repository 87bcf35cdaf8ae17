// The Data tab: what was read and assumed, the settings, and learning delays from records.

import { attach, json } from "./api.js";
import { $, attempt, element, link, number, onSubmit, paragraph, setOptions, table } from "./dom.js";
import { read, write } from "./forms.js";
import { follow, isBusy } from "./jobs.js";
import { change, on, state } from "./state.js";

const form = $("#settings"), records = $("#records");
// The field that corrects an assumption, by a word in it.
const FIELDS = [
  [/--date/, "settings.date"], [/--margin/, "settings.margin_percent"], [/--capacit/, "settings.capacities"], [/--demand-day/, "settings.demand_day"],
  [/--demand-rows/, "settings.demand_rows"], [/--demand-columns/, "settings.demand_columns"], [/--station-codes/, "settings.station_codes"],
  [/--demand/, "ridership"], [/--wait/, "settings.waiting"], [/change_minutes/, "settings.change_minutes"], [/groups/, "settings.groups"],
  [/--hold/, "settings.hold"], [/--timepoints/, "settings.timepoints"], [/--delays/, "settings.delays"], [/headway_minutes/, "rules.headway_minutes"],
];
let input;

function assumption(text) {
  const field = form.elements[FIELDS.find(([word]) => word.test(text))?.[1]];
  // The hints at flags are for the command line.
  const plain = text.replace(/ \((or )?set [^)]*\)| (Pass|Set|More) [^.]*--[^.]*\.| or change_minutes/g, "");
  const correct = () => {
    field.closest("details").open = true;
    field.focus();
  };
  return element("li", {}, plain, ...(field ? [" ", link("Change", correct)] : []));
}

on("variant", async () => {
  const { variant, read: counts, assumed, rules } = state.judged;
  $("#read").textContent = `${Object.entries(counts).map(([name, count]) => `${number(count)} ${name}`).join(", ")}.`;
  $("#of-a-feed").hidden = !state.judged.is_feed;
  $("#assumed").replaceChildren(...assumed.map(assumption));
  $("#rules").replaceChildren(...rules.map((rule) => element("li", {}, rule)));
  const jobs = (await json(`jobs?input=${variant.input}`)).filter((job) => job.kind === "calibrate");
  const learned = jobs.filter((job) => job.state === "done");
  setOptions(form.calibration, [["", "no records"], ...learned.map((job, at) => [job.id, `records ${at + 1}: ${job.result.days} days`])]);
  write(form, variant);
  showLearned(learned.find((job) => job.id === variant.calibration));
  if (input !== (input = variant.input)) attempt(records, "", () => learn(jobs.findLast(isBusy)));
});

function showLearned(job) {
  if (!job) return records.querySelector(".result").replaceChildren();
  const { days, matched, rows, observed, simulated } = job.result, both = [observed.punctuality, simulated.punctuality];
  const measures = [
    ["Mean minutes late", ...both.map((one) => number(one.mean_minutes_late, 2))],
    ["Over 5 min late", ...both.map((one) => `${number(100 * one.share_over_5_minutes, 1)}%`)],
    ["Too early", ...both.map((one) => `${number(100 * one.early_share, 1)}%`)],
    ["On time", ...both.map((one) => `${number(100 * one.on_time_share, 1)}%`)],
  ];
  const notes = element("details", {}, element("summary", {}, "What was assumed about them"), element("ul", {}, ...job.assumed.map(assumption)));
  const warnings = (job.result.warnings ?? []).map((one) => paragraph(one, "warning"));
  const text = `Delays are now as learned from ${days} days; ${number(matched)} of ${number(rows)} rows matched.`;
  records.querySelector(".result").replaceChildren(paragraph(text), ...warnings, table(["", "These days", "Fitted model"], measures), notes);
}

async function learn(started) {
  const job = await follow(records, started);
  if (job?.request.input === input) await change((draft) => (draft.calibration = job.id));
}

onSubmit(form, form, "Reading the timetable", async () => {
  await change(async (draft) => {
    read(form, draft).calibration = form.calibration.value || null;
    if (form.ridership.files.length) draft.ridership = await attach(input, form.ridership.files);
  });
  form.ridership.value = "";
});

onSubmit(records, records, "", async () => {
  const request = { ...read(records), input, settings: state.judged.variant.settings, records: await attach(input, records.records.files) };
  await learn(await json("jobs/calibrate", request));
});
