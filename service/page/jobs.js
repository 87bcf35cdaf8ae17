// Following a job on the server, which goes on if the page is closed.

import { call, json } from "./api.js";
import { element } from "./dom.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const isBusy = (job) => ["waiting", "running"].includes(job?.state);

// Gives the finished job; nothing if it was cancelled, or if the section has got another since.
export async function follow(section, job) {
  const box = section.querySelector(".progress"), bar = element("progress", { ariaLabel: "Progress" }), task = element("span", { role: "status" });
  const cancel = element("button", { type: "button", onclick: () => call(`jobs/${job.id}/cancel`, {}).catch(() => {}) }, "Cancel");
  box.replaceChildren(bar, cancel, task);
  while (!(box.hidden = !isBusy(job))) {
    if (job.done < job.total) Object.assign(bar, { max: job.total, value: job.done });
    else bar.removeAttribute("value");
    task.textContent = job.state === "waiting" ? "Waiting for its turn" : job.task;
    await pause(400);
    job = await json(`jobs/${job.id}`).catch((problem) => {
      if (!problem.offline) throw problem;
      return { ...job, state: "running", task: "The server does not answer. The job resumes when it is back." };
    });
    if (!box.contains(bar)) return;
  }
  if (job?.state === "failed") throw new Error(job.error);
  return job?.state === "done" ? job : undefined;
}
