// Choosing a network, and what each step asks for and shows. All state is on the server.

import { element, filled, json, onSubmit, setOptions, setReady, showingErrors } from "./api.js";
import { Step } from "./step.js";
import { offerChanges } from "./try.js";

const [network, upload, inputs, settings, assumed] = ["network", "upload", "inputs", "settings", "assumed"].map((id) => document.getElementById(id));
const status = network.querySelector(".status");
let input, training;

function showAssumed() {
  const jobs = [steps.simulate.job, steps.train.job].filter((job) => job?.assumed.length);
  const notices = [...new Set(jobs.length ? jobs.flatMap((job) => job.assumed) : input?.assumed)];
  // The hints at flags are for the command line.
  const plain = notices.map((text) => text.replace(/ \((or )?set [^)]*\)| (Pass|Set) [^.]*--[^.]*\./g, ""));
  assumed.hidden = !notices.length;
  assumed.querySelector("ul").replaceChildren(...plain.map((text) => element("li", {}, text)));
}

function setTraining(result) {
  training = result;
  setReady(steps.improve.section, Boolean(result));
  offerChanges(result, [[input.id, "the timetable as it is"]]);
}

async function choosePlan(number) {
  const step = steps.improve, { front } = step.job.result;
  await step.showFile(`view-${number}.html`);
  const choose = (other) => showingErrors(step.section, async () => {
    await choosePlan(other);
    step.part(".front button[aria-disabled=true]").focus({ preventScroll: true });
  });
  step.part(".front thead tr")?.append(element("td", {}));
  step.section.querySelectorAll(".front tbody tr").forEach((row, at) => {
    const properties = { ariaDisabled: at + 1 === number, ariaLabel: `Choose plan ${at + 1}`, onclick: () => choose(at + 1) };
    row.append(element("td", {}, element("button", properties, "Choose")));
  });
  step.part("#front")?.on("plotly_click", ({ points }) => choose(points[0].customdata));
  step.offer(
    ["the new GTFS feed", `gtfs-${number}.zip`],
    ["the new Netzgrafik", `netzgrafik-${number}.json`],
    ["the plan for LinTim", `plan-${number}.zip`],
    ["the workbook of changes", `changes-${number}.xlsx`],
    ["the report", `report-${number}.html`],
  );
  offerChanges(training, [[front[number - 1].input, `improved plan ${number}`], [input.id, "the timetable as it is"]]);
}

const steps = {
  simulate: new Step("simulate", {
    request: () => ({ input: input.id, settings: filled(settings) }),
    changed: showAssumed,
    async done() {
      await this.showFile("view.html");
      this.offer(["the report", "report.html"], ["all weak points", "weak-points.csv"]);
    },
  }),
  train: new Step("train", {
    request: (form) => ({ input: input.id, settings: filled(settings), ...filled(form) }),
    changed: showAssumed,
    done({ result }) {
      const { unseen_timetables: error, mean_predictor: guess } = result.error;
      const text = `Trained on ${result.instances} plans. On timetables it had not seen, it was off by ${error.toFixed(1)} points in 100. Always guessing the mean is off by ${guess.toFixed(1)}.`;
      this.part(".result").append(element("p", {}, text));
      this.offer(["the oracle", "model.oracle", `oracles/${result.oracle}/file`]);
      setTraining(result);
    },
  }),
  improve: new Step("improve", {
    request(form) {
      const { steps, ...limits } = filled(form);
      return { input: input.id, oracle: training.oracle, limits, steps };
    },
    changed() {},
    done: ({ result }) => choosePlan(result.front.findIndex((plan) => plan.chosen) + 1),
  }),
};

async function open(id) {
  const uploaded = (await json("inputs")).filter((one) => !one.job);
  setOptions(inputs, [["", "choose a network"], ...uploaded.map((one) => [one.id, one.name])]);
  if (!(input = uploaded.find((one) => one.id === id))) return;
  const jobs = await json(`jobs?input=${id}`);
  history.replaceState(null, "", `#${(inputs.value = id)}`);
  status.textContent = `${input.name}: ${input.stations.toLocaleString("en")} stations.`;
  document.getElementById("more").hidden = false;
  settings.reset();
  const given = jobs.findLast((job) => job.request.settings)?.request.settings ?? {};
  for (const field of settings.elements) field.value = given[field.name] ?? "";
  setReady(steps.simulate.section, true);
  setReady(steps.train.section, true);
  setTraining(jobs.findLast((job) => job.kind === "train" && job.state === "done")?.result);
  for (const [kind, step] of Object.entries(steps)) {
    showingErrors(step.section, () => step.follow(jobs.findLast((job) => job.kind === kind)));
  }
}

onSubmit(upload, network, async () => {
  const files = new FormData(upload);
  if (!upload.demand.files.length) files.delete("demand");
  status.textContent = "Uploading and reading";
  const stored = await json("inputs", files).finally(() => (status.textContent = ""));
  upload.reset();
  await open(stored.id);
});

document.ondragover = (event) => {
  event.preventDefault();
  upload.classList.add("over");
};
document.ondragleave = () => upload.classList.remove("over");
document.ondrop = (event) => {
  event.preventDefault();
  upload.classList.remove("over");
  for (const file of event.dataTransfer.files) {
    const one = new DataTransfer();
    one.items.add(file);
    upload[/\.(csv|tsv|txt|xlsx?)$/i.test(file.name) ? "demand" : "file"].files = one.files;
  }
  if (upload.file.files.length) upload.requestSubmit();
};

onSubmit(document.getElementById("sign-in"), network, async () => {
  const form = document.getElementById("sign-in");
  sessionStorage.token = form.token.value.trim();
  form.hidden = true;
  await open(location.hash.slice(1));
});
document.getElementById("demo").onclick = () => showingErrors(network, () => open("demo"));
inputs.onchange = () => inputs.value && showingErrors(network, () => open(inputs.value));
showingErrors(network, () => open(location.hash.slice(1)));
