// On the Data tab: learning delays from records of real days, and the analysis of those days.

import { attempt, onSubmit } from "../core/actions.js";
import { attach, call, download } from "../core/api.js";
import { button, element, find, folded, paragraph, table, warning } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { read } from "../core/forms.js";
import { showProgress } from "../core/progress.js";
import { go, opened, refresh, state, watch } from "../core/state.js";

const form = find("#records", HTMLFormElement);
const field = find("#records [name=records]", HTMLInputElement);
/** @type {Record<string, string>} */
const DOWNLOADS = { "report.html": "Download analysis", "analysis.xlsx": "Download its workbook" };

/** @param {unknown} id */
const calibration = (id) => state.overview?.calibrations.find((one) => one.id === id);
const latest = () => calibration(state.overview?.network.learning);
const inForce = () => calibration(state.overview?.network.assumptions.calibration);

/** @param {Calibration | undefined} job */
function outcome(job) {
  if (job?.state === "cancelled") return [paragraph("Learning was cancelled. The delays stay.")];
  return job?.error ? [warning(`Nothing was learned. ${sentence(job.error)}`)] : [];
}

/** @param {Calibration | undefined} job */
function analysis(job) {
  if (!job?.result) return [];
  const { words, warnings, rows, notes } = job.result;
  const files = Object.keys(DOWNLOADS).filter((name) => job.files.includes(name));
  const buttons = files.map((name) => {
    const save = () => download(`jobs/${job.id}/files/${name}`, `records-${name}`);
    return button(DOWNLOADS[name], () => attempt(form, `Fetching ${name}`, save));
  });
  return [
    paragraph(words),
    ...warnings.map(warning),
    table(["", "These days", "Fitted model"], rows),
    element("p", { className: "actions" }, ...buttons),
    folded("What was assumed about them", notes),
  ];
}

watch(latest, () => showProgress(find("#learning"), latest()));

watch(
  () => [latest()?.state, latest()?.id, inForce()?.id],
  () => {
    find("#records .result").replaceChildren(...outcome(latest()), ...analysis(inForce()));
    find("#records-failed").hidden = !latest()?.error;
  },
);

find("#records-failed button").onclick = async () => {
  await go({ tab: "data" });
  form.scrollIntoView();
};

onSubmit(form, form, "Sending the records", async () => {
  const { id, input } = opened().network;
  const request = read(form);
  request.records = await attach(input, field.files ?? []);
  await call(`networks/${id}/calibrations`, request);
  await refresh();
});
