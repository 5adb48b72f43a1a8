// The credits in the map's corner, and what is real and what is assumed.
import { handle } from "../commands.js";
import { byId, element } from "../dom.js";
import { state, watch } from "../store.js";

const OSM = "© OpenStreetMap contributors";
// The corner has room for what most decides the figures. The dialog has all.
const IN_CORNER = ["roads", "towns", "speeds", "trips", "stations"];

/** The credits that the data on the map asks for. */
export function credits({ withTiles = state.tiles } = {}) {
  const { usesOsm, basemap } = state;
  const all = [usesOsm && OSM, withTiles && basemap?.tiles?.credit, basemap && "GeoNames", basemap && "GSHHG"];
  return [...new Set(all.filter(Boolean))].join(" · ");
}

// A part may be real and assumed at once, as a real trip table that is spread over an assumed day.
function partsThatAre(assumed) {
  const has = (part, flag) => state.sources.some((source) => source.part === part && source.assumed === flag);
  return IN_CORNER.filter((part) => has(part, assumed)).map((part) =>
    assumed && has(part, false) ? `partly ${part}` : part,
  );
}

function showCorner() {
  byId("credits").textContent = credits();
  const line = (word, parts) => parts.length > 0 && element("span", {}, element("b", {}, word), ` ${parts.join(", ")}`);
  const lines = [line("Real:", partsThatAre(false)), line("Assumed:", partsThatAre(true))].filter(Boolean);
  byId("sources").replaceChildren(...(lines.length ? lines : ["Sources"]));
  byId("sources").hidden = !state.sources.length;
  byId("sources").title = "What is real and what is assumed";
}

function section(title, sources) {
  const rows = sources.flatMap(({ part, text }, index) => [
    element("dt", {}, part !== sources[index - 1]?.part && part),
    element("dd", {}, text),
  ]);
  return sources.length > 0 && element("section", {}, element("h3", {}, title), element("dl", {}, ...rows));
}

function showDialog() {
  const { sources, notes } = state;
  const sorted = (assumed) => sources.filter((source) => source.assumed === assumed);
  const add = element("button", { className: "chip importing-add" }, "Add a station register or a trip table…");
  const close = element("button", { className: "chip primary", autofocus: true }, "Close");
  const body = element(
    "div",
    { tabIndex: 0 },
    section("Real", sorted(false)),
    section("Assumed", sorted(true)),
    section(
      "Notes",
      notes.map((text) => ({ text })),
    ),
  );
  const title = element("h2", {}, "What is real, and what is assumed");
  const dialog = element(
    "dialog",
    { className: "popup", id: "sources-dialog" },
    title,
    body,
    element("footer", {}, add, close),
  );
  add.onclick = close.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}

export function startSources() {
  watch(["sources", "basemap", "tiles"], showCorner);
  handle({ sources: showDialog });
}
