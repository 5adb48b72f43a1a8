// Finding a node, station or road by name or id. It is also the keyboard's way onto the map.
import { handle, send } from "../commands.js";
import { byId, element, icon } from "../dom.js";
import { state } from "../store.js";

const MOST = 8;
const KINDS = { node: "Node", station: "Station", edge: "Road" };

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function find(query) {
  const wanted = folded(query.trim());
  if (!wanted || !state.roads) return [];
  const parts = { node: state.roads.nodes.values(), station: state.stations, edge: state.roads.edges.values() };
  const found = [];
  for (const [kind, members] of Object.entries(parts)) {
    for (const { id, name } of members) {
      const texts = [id, name ?? ""].map(folded);
      const tests = [(text) => text === wanted, (text) => text.startsWith(wanted), (text) => text.includes(wanted)];
      const rank = tests.findIndex((test) => texts.some(test));
      if (rank >= 0) found.push({ kind, id, name, rank });
    }
  }
  return found.sort((a, b) => a.rank - b.rank).slice(0, MOST);
}

export function startSearch() {
  const list = element("div", { id: "search-results", role: "listbox" });
  const input = element("input", {
    placeholder: "Find a place",
    role: "combobox",
    autocomplete: "off",
    "aria-label": "Find a node, station or road",
    "aria-controls": list.id,
    "aria-expanded": false,
  });
  byId("search").append(icon("search"), input, list);
  let found = [];
  let active = 0;

  function choose({ kind, id }) {
    input.value = "";
    input.blur();
    byId("form").focus();
    send({ do: "select", selection: { kind, id }, reveal: true });
  }

  function show() {
    const options = found.map((part, index) => {
      const looks = { id: `found-${index}`, role: "option", "aria-selected": index === active };
      const plain = part.name === part.id;
      const kind = plain ? KINDS[part.kind] : `${KINDS[part.kind]} ${part.id}`;
      const option = element(
        "div",
        looks,
        element("span", {}, part.name ?? kind),
        part.name && element("small", {}, kind),
      );
      option.onmousedown = (event) => {
        event.preventDefault();
        choose(part);
      };
      return option;
    });
    list.replaceChildren(...options);
    if (!found.length && input.value.trim())
      list.append(element("div", {}, element("small", {}, "Nothing by that name")));
    input.setAttribute("aria-expanded", found.length > 0);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  }

  input.oninput = input.onfocus = () => {
    [found, active] = [find(input.value), 0];
    show();
  };
  input.onblur = () => {
    list.replaceChildren();
    input.setAttribute("aria-expanded", false);
  };
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: found.length - 1 }[event.key];
    if (event.key === "Escape") input.blur();
    else if (event.key === "Enter" && found[active]) choose(found[active]);
    else if (step && found.length) {
      event.preventDefault();
      active = (active + step) % found.length;
      show();
    }
  };
  handle({ search: () => input.focus() });
}
