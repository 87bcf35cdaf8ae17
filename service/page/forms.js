// Between forms and requests. A field named "settings.date" holds request.settings.date.

const items = (text) => text.split(/[,;]/).map((item) => item.trim()).filter(Boolean);
// What is no number stays as it is, for the server to name.
const plain = (text) => ({ true: true, false: false })[text] ?? (Number.isFinite(+text) ? +text : text);

function pairs(text, value) {
  return Object.fromEntries(items(text).map((item) => {
    const at = item.lastIndexOf("=");
    if (at < 1) throw new Error(`Write NAME=VALUE, not '${item}'.`);
    return [item.slice(0, at).trim(), value(item.slice(at + 1).trim())];
  }));
}

const READERS = {
  text: (text) => text,
  date: (text) => text,
  list: items,
  pair: (text) => items(text).map(plain),
  names: (text) => pairs(text, String),
  numbers: (text) => pairs(text, plain),
  rule: (text) => (text.toLowerCase() === "off" ? false : plain(text)),
};

const fieldsOf = (form) => [...form.elements].filter((field) => field.name && field.type !== "file");

// An empty field deletes its value from the request.
export function read(form, request = {}) {
  for (const field of fieldsOf(form)) {
    const [key, group] = field.name.split(".").reverse(), text = field.value.trim();
    const place = group ? (request[group] ??= {}) : request;
    try {
      if (field.validity.badInput) throw new Error(`This is no ${field.type}.`);
      if (!text) delete place[key];
      else place[key] = (READERS[field.dataset.kind ?? field.type] ?? plain)(text);
    } catch (problem) {
      throw Object.assign(problem, { field: field.name });
    }
  }
  return request;
}

export function write(form, request) {
  for (const field of fieldsOf(form)) {
    const value = field.name.split(".").reduce((place, key) => place?.[key], request) ?? "";
    if (value === false && field.dataset.kind === "rule") field.value = "off";
    else if (typeof value !== "object") field.value = value;
    else field.value = (Array.isArray(value) ? value : Object.entries(value).map((pair) => pair.join("="))).join(", ");
  }
}
