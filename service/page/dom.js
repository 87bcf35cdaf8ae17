// Elements, tables, numbers and errors, as all parts of the page show them.

export const $ = (selector) => document.querySelector(selector);

// Children that are strings stay text.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const paragraph = (text, className = "") => element("p", { className }, text);
export const link = (text, onclick) => element("button", { className: "link", type: "button", onclick }, text);

export function table(header, rows) {
  const row = ([name, ...cells]) => element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, cell)));
  const head = element("tr", {}, ...header.map((name) => element("th", { scope: "col" }, name)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(row)));
}

export function setOptions(select, pairs, chosen = select.value) {
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value, false, value === chosen)));
}

export const number = (value, digits = 0) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const signed = (value, digits = 0) => (+value.toFixed(digits) ? (value > 0 ? "+" : "−") + number(Math.abs(value), digits) : "0");

export function clock(seconds) {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

export function showTab(id) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    const own = tab.getAttribute("aria-controls");
    tab.ariaSelected = own === id;
    $(`#${own}`).hidden = own !== id;
  }
}

const underWay = [];

// Shows `status` while the work lasts. An error stands at its field, or else in the section.
export async function attempt(section, status, work) {
  section.querySelectorAll("label .error").forEach((error) => error.remove());
  section.querySelectorAll("[aria-invalid]").forEach((field) => (field.ariaInvalid = null));
  const general = section.querySelector(".error"), shown = () => ($("#status").textContent = underWay.findLast(Boolean) ?? "");
  general.textContent = "";
  underWay.push(status);
  shown();
  try {
    await work();
  } catch (problem) {
    const fields = [...section.querySelectorAll("label [name]")];
    const field = fields.find(({ name }) => `${problem.field}.`.startsWith(`${name}.`));
    if (!field) return void (general.textContent = problem.message);
    field.closest("details")?.setAttribute("open", "");
    field.after(element("span", { className: "error", role: "alert" }, problem.message));
    field.ariaInvalid = true;
    field.focus();
  } finally {
    underWay.splice(underWay.indexOf(status), 1);
    shown();
  }
}

export function onSubmit(form, section, status, work) {
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(section, status, work);
  };
}
