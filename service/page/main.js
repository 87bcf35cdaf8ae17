// The page: the header, the tabs, and what all its parts need to know of the open variant.

import { attempt, onSubmit } from "./core/actions.js";
import { call } from "./core/api.js";
import { find, link, setOptions } from "./core/dom.js";
import {
  go,
  keepLooking,
  opened,
  refresh,
  state,
  update,
  variantKey,
  watch,
} from "./core/state.js";
import { followAddress } from "./opening.js";
import "./dropping.js";
import "./stage/find.js";
import "./stage/line.js";
import "./stage/map.js";
import "./stage/station.js";
import "./tabs/data.js";
import "./tabs/edits.js";
import "./tabs/lines.js";
import "./tabs/records.js";
import "./tabs/search.js";
import "./tabs/variants.js";

const header = find("header");
const variants = find("#variants", HTMLSelectElement);
const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (/** @type {Element} */ tab) => tab.getAttribute("aria-controls") ?? "";

watch(
  variantKey,
  async (load) => {
    if (!state.variant) return;
    const { id } = state.variant;
    state.facts = await load(`page/variants/${id}/facts`);
    update();
    state.drawn = await load(`variants/${id}/network`);
    update();
  },
  "Reading the timetable",
);

watch(
  () => [state.variant?.id, state.overview?.variants.map(({ id, name }) => [id, name])],
  () => {
    const own = state.overview?.variants ?? [];
    const options = own.map(({ id, name }) => [id, name]);
    setOptions(variants, options, state.variant?.id);
    document.body.classList.toggle("has-network", Boolean(state.overview));
    find("main").inert = !state.variant;
    const names = [state.variant?.name, state.overview?.network.name, "transit-oracle"];
    document.title = names.filter(Boolean).join(" · ");
  },
);

watch(
  () => state.address.tab,
  () => {
    const chosen = tabs.find((tab) => panelOf(tab) === state.address.tab) ?? tabs[0];
    for (const tab of tabs) {
      tab.ariaSelected = `${tab === chosen}`;
      find(`#${panelOf(tab)}`).hidden = tab !== chosen;
    }
  },
);

watch(
  () => state.overview?.network.news,
  () => {
    const news = state.overview?.network.news;
    const dismiss = () =>
      attempt(header, "Storing", async () => {
        await call(`networks/${opened().network.id}`, { dismiss_news: true }, "PATCH");
        await refresh();
      });
    find("#news").replaceChildren(...(news ? [news, " ", link("Dismiss", dismiss)] : []));
  },
);

for (const tab of tabs) tab.addEventListener("click", () => go({ tab: panelOf(tab) }));
variants.onchange = () => go({ variant: variants.value });

const signIn = find("#sign-in", HTMLFormElement);
onSubmit(signIn, header, "Signing in", () => {
  sessionStorage.token = find("#sign-in input", HTMLInputElement).value.trim();
  signIn.hidden = true;
  location.reload();
});

window.onhashchange = () => attempt(header, "Opening", followAddress);
attempt(header, "Starting", followAddress);
keepLooking();
