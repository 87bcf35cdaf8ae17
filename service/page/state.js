// The open variant. The server stores every change at once, so the page holds nothing of value.

import { json } from "./api.js";

export const state = { judged: null, network: null, locks: { keep_lines: new Map(), keep_stations: new Map() } };
const listeners = { variant: [], network: [], locks: [] };
let queue = Promise.resolve(), turn = 0;

export const on = (event, listener) => listeners[event].push(listener);
export const tell = (event) => Promise.all(listeners[event].map((listener) => listener()));
export const own = (path = "") => `variants/${state.judged.variant.id}${path}`;
export const lineName = (id) => state.network.lines.find((line) => line.id === id)?.name ?? id;

export function draftOf({ id, simulated, ...draft } = state.judged.variant) {
  return structuredClone(draft);
}

export async function show(judged) {
  const mine = ++turn;
  state.judged = judged;
  history.replaceState(null, "", `#${judged.variant.id}`);
  const [network] = await Promise.all([json(own("/network")), tell("variant")]);
  if (mine !== turn) return;
  state.network = network;
  await tell("network");
}

// Changes are made one after the other, so that none is lost. The published timetable stays as it
// is: its first edit makes a new variant.
export function change(alter) {
  const done = queue.then(async () => {
    const draft = draftOf(), published = !draft.edits.length && draft.name === "As published";
    await alter(draft);
    if (!(published && draft.edits.length)) return show(await json(own(), draft, "PUT"));
    return show(await json("variants", { ...draft, name: await freeName("Variant") }));
  });
  queue = done.catch(() => {});
  return done;
}

export async function freeName(stem) {
  const taken = (await json(`variants?input=${state.judged.variant.input}`)).map((variant) => variant.name);
  for (let count = 1; ; count++) if (!taken.includes(`${stem} ${count}`)) return `${stem} ${count}`;
}

export function offerLock(box, kind, id, name) {
  box.checked = state.locks[kind].has(id);
  box.onchange = () => {
    if (box.checked) state.locks[kind].set(id, name);
    else state.locks[kind].delete(id);
    tell("locks");
  };
}
