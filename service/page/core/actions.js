// What the user sets going: it runs once, shows that it is under way, and says why it failed.

import { Problem } from "./api.js";
import { element, find } from "./dom.js";
import { sentence } from "./format.js";

/** @type {{status: string, section?: HTMLElement}[]} */
const underWay = [];

/**
 * Shows the status while the work lasts.
 * @param {string} status
 * @param {() => unknown} work
 * @param {HTMLElement} [section]
 */
export async function withStatus(status, work, section) {
  const own = { status, section };
  underWay.push(own);
  showStatus();
  try {
    await work();
  } finally {
    underWay.splice(underWay.indexOf(own), 1);
    showStatus();
  }
}

function showStatus() {
  find("#status").textContent = underWay.at(-1)?.status ?? "";
}

/**
 * Does the work unless the same is under way. An error stands at its field, or else in the section.
 * @param {HTMLElement} section
 * @param {string} status
 * @param {() => unknown} work
 */
export async function attempt(section, status, work) {
  if (underWay.some((one) => one.section === section && one.status === status)) return;
  clearErrors(section);
  const reported = async () => {
    try {
      await work();
    } catch (problem) {
      showError(section, problem);
    }
  };
  await withStatus(status, reported, section);
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} section
 * @param {string} status
 * @param {() => unknown} work
 */
export function onSubmit(form, section, status, work) {
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(section, status, work);
  };
}

/** @param {HTMLElement} section */
export function clearErrors(section) {
  for (const error of section.querySelectorAll("label .error")) error.remove();
  for (const error of section.querySelectorAll(".error")) error.textContent = "";
  for (const field of section.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

/**
 * @param {HTMLElement} section
 * @param {unknown} problem
 */
export function showError(section, problem) {
  const general = section.querySelector("p.error");
  if (!(problem instanceof Problem)) {
    general?.replaceChildren("The page met a fault. Reload it; your work is on the server.");
    return reportError(problem);
  }
  const isAtFault = (/** @type {Element} */ field) =>
    `${problem.field}.`.startsWith(`${field.getAttribute("name")}.`);
  const field = [...section.querySelectorAll("label [name]")].find(isAtFault);
  if (!(field instanceof HTMLElement)) {
    general?.replaceChildren(sentence(problem.message));
    return general?.scrollIntoView({ block: "nearest" });
  }
  field.after(element("span", { className: "error", role: "alert" }, sentence(problem.message)));
  field.ariaInvalid = "true";
  reveal(field);
}

/** @param {HTMLElement} field One that may be folded away. */
export function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}

// The first click of a double one may be done with before the second comes.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !(event.target instanceof HTMLButtonElement)) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
