// The Cytoscape elements: nodes, the centre lines of roads, and station markers.
import { state, watch } from "../store.js";
import { colours, sizes } from "./style.js";
import { figure } from "./traffic.js";

const RESTYLE_MS = 90;
const LABEL_FITS = 3;
// Beyond this, Cytoscape draws edges too slowly to pan, and bands.js draws the centre lines in its place.
const MOST_EDGES = 800;
export const isLarge = (roads) => roads.edges.size > MOST_EDGES || hasManyNodes(roads);
// Beyond this, it takes seconds for each frame. It then holds only the nodes in view, and bands.js draws dots.
const MOST_NODES = 1500;
export const hasManyNodes = (roads) => roads.nodes.size > MOST_NODES;
/** Whether a road has no Cytoscape edge. Cytoscape cannot draw one that ends where it starts. */
export const lacksEdge = (roads, { points }) => isLarge(roads) || spanOf(points) < 1e-3;
const spanOf = (points) => Math.hypot(points.at(-1).x - points[0].x, points.at(-1).y - points[0].y);
const BOLT = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="-4 -4 32 32">' +
    '<path d="M13.5 2.5 5.5 13.5H11l-.5 8 8-11H13z" fill="#fff"/></svg>',
)}`;

/** Markers stand beside their node, so that both can be clicked. In map coordinates, with a radius in pixels. */
export function markers(zoom) {
  const size = sizes(zoom);
  const stops = ({ id }) => figure("totals", "station_stops", id) ?? 0;
  const most = Math.max(1e-9, ...state.stations.map(stops));
  const crowd = new Map();
  return state.stations.map((station) => {
    const node = state.roads.nodes.get(station.node);
    const rank = crowd.get(station.node) ?? 0;
    crowd.set(station.node, rank + 1);
    const radius = size.station * (0.9 + 0.45 * Math.sqrt(stops(station) / most));
    const reach = (size.node + (size.roomy ? 1.35 * size.station + 5 : radius + 3)) * (1 + Math.floor(rank / 4));
    const angle = -Math.PI / 4 - (rank * Math.PI) / 2;
    return {
      station,
      node,
      radius,
      x: node.x + (reach * Math.cos(angle)) / zoom,
      y: node.y + (reach * Math.sin(angle)) / zoom,
    };
  });
}

function stylesheet(zoom) {
  const [size, colour] = [sizes(zoom), colours()];
  const pixels = (count) => count / zoom;
  const rules = {
    core: { "active-bg-opacity": 0, "outside-texture-bg-opacity": 0 },
    node: { "overlay-opacity": 0 },
    "node[kind = 'node']": {
      width: pixels(2 * size.node),
      height: pixels(2 * size.node),
      "background-color": size.node > 3 ? colour.node : colour.outline,
      "border-width": pixels(size.node > 3 ? 1.2 : 0),
      "border-color": colour.outline,
      label: size.node >= 7.5 ? "data(label)" : "",
      color: colour.text,
      "font-family": getComputedStyle(document.body).fontFamily.replaceAll('"', ""),
      "font-size": pixels(size.node * 1.02),
      "text-valign": "center",
    },
    "node[?zone]": { shape: "round-rectangle" },
    "node[kind = 'station']": {
      width: "data(size)",
      height: "data(size)",
      "background-color": colour.station,
      "background-image": BOLT,
      "background-fit": "contain",
      "z-index": 2,
    },
    "node[?competitor]": { "background-color": colour.competitor },
    "node[?off]": { "background-color": colour.road },
    edge: {
      width: pixels(size.line),
      "line-color": colour.road,
      "curve-style": "straight",
      // An edge from rim to rim has no ends where its nodes overlap, and would vanish.
      "source-endpoint": "inside-to-node",
      "target-endpoint": "inside-to-node",
      events: "no",
    },
    "edge[?bent]": {
      "curve-style": "segments",
      "edge-distances": "node-position",
      "segment-weights": "data(weights)",
      "segment-distances": "data(distances)",
    },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}

function nodeElement({ id, name, x, y, through }) {
  // On a map, a number tells nobody anything.
  const numbered = id.length <= LABEL_FITS && (name === id || !state.roads.earth);
  const data = { id: `node:${id}`, key: id, kind: "node", label: numbered ? id : "", zone: !through };
  return { data, position: { x, y }, grabbable: false, pannable: true };
}

function edgeElement({ id, source, target, points }) {
  const [start, end, bends] = [points[0], points.at(-1), points.slice(1, -1)];
  const [spanX, spanY] = [end.x - start.x, end.y - start.y];
  const length = Math.hypot(spanX, spanY);
  const data = {
    id: `edge:${id}`,
    kind: "edge",
    source: `node:${source}`,
    target: `node:${target}`,
    bent: bends.length > 0,
    weights: bends.map(({ x, y }) => ((x - start.x) * spanX + (y - start.y) * spanY) / length ** 2),
    distances: bends.map(({ x, y }) => ((y - start.y) * spanX - (x - start.x) * spanY) / length),
  };
  return { data };
}

function heldNodes(roads, { x1, x2, y1, y2 }) {
  const all = [...roads.nodes.values()];
  if (!hasManyNodes(roads)) return all;
  const inView = all.filter(({ x, y }) => x > x1 && x < x2 && y > y1 && y < y2);
  return inView.length > MOST_NODES ? [] : inView;
}

// The component would send all elements to Dash after each change or drag, and the neighbourhood of
// whatever the mouse touches. No callback reads them, and on a city that takes longer than the edit.
function silenceComponent(cy) {
  const listeners = cy.emitter().listeners;
  cy.off("dragfree add remove", listeners.find(({ type }) => type === "dragfree").callback);
  for (const events of ["tap", "mouseover", "mouseout"]) ["node", "edge"].forEach((group) => cy.off(events, group));
}

export function startGraph(cy) {
  silenceComponent(cy);
  let movable = false;

  function setMovable() {
    const nodes = cy.nodes("[kind = 'node']");
    if (movable) nodes.unpanify().grabify();
    else nodes.ungrabify().panify();
  }

  // Only what differs is replaced: rebuilding a city for one edited road would freeze the page.
  function showRoads({ roads }) {
    if (!roads) return;
    const edges = [...roads.edges.values()].filter((edge) => !lacksEdge(roads, edge));
    const parts = [...heldNodes(roads, cy.extent()).map(nodeElement), ...edges.map(edgeElement)];
    // While the view moves, Cytoscape then shifts a picture of the nodes and does not draw each one.
    cy.renderer().textureOnViewport = isLarge(roads);
    const wanted = new Map(parts.map((part) => [part.data.id, JSON.stringify(part)]));
    cy.elements("[kind != 'station']")
      .filter((old) => old.scratch("_drawn") !== wanted.get(old.id()))
      .remove();
    const missing = parts.filter(({ data }) => !cy.hasElementWithId(data.id));
    cy.add(missing.map((part) => ({ ...part, scratch: { _drawn: wanted.get(part.data.id) } })));
    if (movable) setMovable();
  }

  function showStations() {
    if (!state.roads) return;
    const placed = new Map(markers(cy.zoom()).map((marker) => [`station:${marker.station.id}`, marker]));
    cy.batch(() => {
      cy.nodes("[kind = 'station']")
        .filter((marker) => !placed.has(marker.id()))
        .remove();
      for (const [id, { station, radius, x, y }] of placed) {
        const looks = { size: (2 * radius) / cy.zoom(), off: !station.enabled, competitor: station.competitor };
        const data = { id, key: station.id, kind: "station", ...looks };
        const marker = cy.hasElementWithId(id) ? cy.getElementById(id).data(data) : cy.add({ data });
        if (!marker.grabbed()) marker.position({ x, y });
      }
    });
  }

  // Sizes are meant in screen pixels, so each zoom needs its own.
  function restyle() {
    cy.style(stylesheet(cy.zoom()));
  }

  let timer;
  cy.on("zoom", () => {
    clearTimeout(timer);
    const redraw = () => {
      restyle();
      showStations();
    };
    timer = setTimeout(redraw, state.roads?.nodes.size > 200 ? RESTYLE_MS : 0);
  });
  let resting;
  cy.on("viewport resize", () => {
    clearTimeout(resting);
    if (state.roads && hasManyNodes(state.roads)) resting = setTimeout(() => showRoads(state), RESTYLE_MS);
  });
  cy.on("free", () => setTimeout(showStations));
  let typicalLength;
  watch(["roads"], ({ roads }) => {
    if (roads?.typicalLength !== typicalLength) restyle();
    typicalLength = roads?.typicalLength;
  });
  watch(["roads"], showRoads);
  watch(["theme", "presenting"], restyle);
  watch(["roads", "stations", "picture", "presenting"], showStations);

  watch(["tool"], ({ tool }) => {
    if (movable === (tool.name === "node")) return;
    movable = !movable;
    setMovable();
  });
}
