// Calls to the service.

import { find } from "./dom.js";

const KEEP_DOWNLOAD_MS = 60_000;

/** A refusal or another failure that the user can do something about. */
export class Problem extends Error {
  /**
   * @param {string} message
   * @param {string | null} field The name of the form's field that is at fault.
   * @param {number} status The HTTP status, or 0 if the server did not answer or was not asked.
   */
  constructor(message, field = null, status = 0) {
    super(message);
    this.field = field;
    this.status = status;
  }
}

/**
 * @param {string} path Under /v1.
 * @param {Values | FormData} [body]
 */
export async function call(path, body, method = body ? "POST" : "GET") {
  const headers = new Headers();
  if (sessionStorage.token) headers.set("Authorization", `Bearer ${sessionStorage.token}`);
  const isJson = body && !(body instanceof FormData);
  if (isJson) headers.set("Content-Type", "application/json");
  const content = isJson ? JSON.stringify(body) : body;
  const response = await fetch(`v1/${path}`, { method, headers, body: content }).catch(() => {
    throw new Problem("The server does not answer. Your work is stored there; is it running?");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    find("#sign-in").hidden = false;
    throw new Problem("Sign in with the server's token.", null, response.status);
  }
  const { words, detail, field } = await response.json().catch(() => ({}));
  const message = words ?? detail ?? "The server failed. The details are in its log.";
  throw new Problem(message, field, response.status);
}

/**
 * @template Answer
 * @param {string} path
 * @param {Values | FormData} [body]
 * @param {string} [method]
 * @returns {Promise<Answer>}
 */
export async function json(path, body, method) {
  return (await call(path, body, method)).json();
}

/** @param {Iterable<File>} files */
export function filesForm(files) {
  const form = new FormData();
  for (const file of files) form.append("files", file);
  return form;
}

/**
 * Stores files with an input, and gives the id that names them.
 * @param {string} input
 * @param {Iterable<File>} files
 */
export async function attach(input, files) {
  /** @type {{id: string}} */
  const stored = await json(`inputs/${input}/files`, filesForm(files));
  return stored.id;
}

/**
 * @param {string} path
 * @param {string} name
 */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  Object.assign(document.createElement("a"), { download: name, href }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
}
