// Numbers and times as text.

/** @param {number} value */
export function number(value, digits = 0) {
  const shown = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en", shown);
}

/** @param {number} share */
export const percent = (share, digits = 1) => `${number(100 * share, digits)}%`;

/**
 * In minutes, with a decimal only where there is one.
 * @param {number} seconds
 */
export const minutes = (seconds) => `${Number((seconds / 60).toFixed(1))}`;

/** @param {number} seconds Since midnight. */
export function clock(seconds) {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  if (seconds % 60) parts.push(seconds % 60);
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/**
 * A message as a sentence. The server's begin in lower case, after the name of a field or a file.
 * @param {string} message
 */
export function sentence(message) {
  const beginsWithAName = /^\S*[.:_/]/.test(message);
  const text = beginsWithAName ? message : message.charAt(0).toUpperCase() + message.slice(1);
  return /[.?]$/.test(text) ? text : `${text}.`;
}

/** Puts line 2 before line 10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
