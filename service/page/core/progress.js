// How far a job is. It runs on the server, and goes on if the page is closed.

import { call } from "./api.js";
import { button, element } from "./dom.js";
import { isOpen, refresh } from "./state.js";

/**
 * Shows the job in the box while it is waiting or running.
 * @param {HTMLElement} box
 * @param {Progress | undefined} job
 */
export function showProgress(box, job) {
  box.hidden = !isOpen(job);
  if (!job || box.hidden) return;
  // The button stays the same element, so that it keeps the focus and takes a slow click.
  if (box.dataset.job !== job.id) {
    const cancel = () => call(`jobs/${job.id}/cancel`, {}).then(refresh, refresh);
    const bar = element("progress", { ariaLabel: "Progress" });
    box.replaceChildren(bar, button("Cancel", cancel), element("span", { role: "status" }));
    box.dataset.job = job.id;
  }
  const [bar, , task] = box.children;
  if (job.done < job.total) Object.assign(bar, { max: job.total, value: job.done });
  else bar.removeAttribute("value");
  task.textContent = job.state === "waiting" ? "Waiting for its turn" : job.task;
}
