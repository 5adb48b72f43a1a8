// What part of the network is in view. It moves only when the user asks, or opens another scenario.
import { handle } from "../commands.js";
import { byId } from "../dom.js";
import { state, watch } from "../store.js";
import { bounds } from "./geometry.js";
import { clamp } from "./style.js";

// Room for the tool buttons, the hint, and the markers and names around the outermost nodes.
const MARGIN = { x: 84, top: 76, bottom: 30 };
const BLANK = [
  { x: 0, y: 0 },
  { x: 1000, y: 700 },
];
const ROOM_AROUND_FOUND = 45;
const PIXELS_TO_DOUBLE = 300;

export function startViewport(cy) {
  let fitted = true;
  let size = { width: cy.width(), height: cy.height() };

  /** The width that is not under the presentation view's controls. */
  function freeWidth() {
    const controls = byId("sidebar");
    return cy.width() - (getComputedStyle(controls).position === "absolute" ? controls.offsetWidth : 0);
  }

  function centre({ x, y }, zoom, shift = 0) {
    cy.viewport({ zoom, pan: { x: freeWidth() / 2 - zoom * x, y: cy.height() / 2 + shift - zoom * y } });
  }

  function fit() {
    const box = bounds(state.roads?.nodes.size > 1 ? state.roads.nodes.values() : BLANK);
    const scale = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
    const across = Math.max(50, freeWidth() - 2 * scale * MARGIN.x) / (box.right - box.left || 1);
    const down = Math.max(50, cy.height() - scale * (MARGIN.top + MARGIN.bottom)) / (box.bottom - box.top || 1);
    const middle = { x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 };
    const only = state.roads?.nodes.size === 1 && [...state.roads.nodes.values()][0];
    centre(only || middle, Math.min(across, down), (scale * (MARGIN.top - MARGIN.bottom)) / 2);
    fitted = true;
  }

  function reveal() {
    const { selection, roads, stations } = state;
    const { kind, id } = selection ?? {};
    const nodeId = { node: id, station: stations.find((s) => s.id === id)?.node, edge: roads.edges.get(id)?.source };
    const node = roads.nodes.get(nodeId[kind]);
    if (!node) return;
    const zoom = Math.max(cy.zoom(), ROOM_AROUND_FOUND / roads.typicalLength);
    const view = cy.extent();
    if (zoom === cy.zoom() && node.x > view.x1 && node.x < view.x2 && node.y > view.y1 && node.y < view.y2) return;
    centre(node, zoom);
    fitted = false;
  }

  function zoom({ factor, at = { x: cy.width() / 2, y: cy.height() / 2 } }) {
    cy.zoom({ level: cy.zoom() * factor, renderedPosition: at });
    fitted = false;
  }

  // Cytoscape's own wheel triples the size with each notch. A pinch on a touchpad arrives with ctrlKey.
  function onWheel(event) {
    event.preventDefault();
    event.stopPropagation();
    const { left, top } = byId("map").getBoundingClientRect();
    const pixels = clamp(event.deltaY * (event.deltaMode ? 33 : 1) * (event.ctrlKey ? 4 : 1), -200, 200);
    zoom({ factor: 2 ** (-pixels / PIXELS_TO_DOUBLE), at: { x: event.clientX - left, y: event.clientY - top } });
  }
  byId("map").addEventListener("wheel", onWheel, { capture: true, passive: false });

  new ResizeObserver(() => {
    cy.resize();
    if (fitted) fit();
    else cy.panBy({ x: (cy.width() - size.width) / 2, y: (cy.height() - size.height) / 2 });
    size = { width: cy.width(), height: cy.height() };
  }).observe(byId("map"));

  let workspace;
  watch(["roads"], ({ roads }) => {
    if (roads?.workspace !== workspace) fit();
    workspace = roads?.workspace;
  });
  cy.on("dragpan pinchzoom", () => (fitted = false));
  handle({ fit, reveal, zoom });
}
