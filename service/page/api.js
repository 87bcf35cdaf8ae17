// Calls to the service.

export async function call(path, body, method = body ? "POST" : "GET") {
  const headers = sessionStorage.token ? { Authorization: `Bearer ${sessionStorage.token}` } : {};
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(`v1/${path}`, { method, headers, body }).catch(() => {
    throw Object.assign(new Error("The server does not answer. Is it still running?"), { offline: true });
  });
  if (response.ok) return response;
  if (response.status === 401) {
    document.querySelector("#sign-in").hidden = false;
    throw new Error("Sign in with the server's token.");
  }
  const { detail = `The server failed (${response.status}).`, field } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(field ? detail.replace(`${field}: `, "") : detail), { field });
}

export const json = async (...request) => (await call(...request)).json();

export async function attach(input, files) {
  const form = new FormData();
  for (const file of files) form.append("files", file);
  return (await json(`inputs/${input}/files`, form)).id;
}

export async function download(path, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(await (await call(path)).blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
