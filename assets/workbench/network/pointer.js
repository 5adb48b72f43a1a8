// What the mouse does on the map, by tool.
import { send } from "../commands.js";
import { byId } from "../dom.js";
import { state, update, updateByValue, watch } from "../store.js";
import { bandWidth } from "./canvas/bands.js";
import { distanceTo, toDrawing } from "./geometry.js";
import { markers } from "./graph.js";
import { sizes } from "./style.js";
import { showTooltip } from "./tooltip.js";
import { traffic } from "./traffic.js";

// In pixels: how far beside a thing a click still means it.
const SLACK = 4;
const LEAST_NODE_REACH = 8;
const DROP_REACH = 45;

const edit = (op, details) => send({ do: "edit", edit: { op, ...details } });

const toggled = (ids, id) => (ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]);

function nearest(candidates, distance, reach) {
  let best = null;
  for (const candidate of candidates) {
    const away = distance(candidate);
    if (away < reach) [best, reach] = [candidate, away];
  }
  return best;
}

function nodeNear(point, zoom, reach) {
  return nearest(state.roads.nodes.values(), ({ x, y }) => zoom * Math.hypot(x - point.x, y - point.y), reach);
}

/** The station, else node, else road under a point. Cytoscape knows neither the bands nor the slack. */
function pick(point, zoom) {
  if (!state.roads) return null;
  const size = sizes(zoom);
  const marker = nearest(markers(zoom), ({ x, y, radius }) => zoom * Math.hypot(x - point.x, y - point.y) - radius, 2);
  if (marker) return { kind: "station", id: marker.station.id };
  const forNodes = ["charger", "pick", "move", "copy"].includes(state.tool.name);
  const node = nodeNear(point, zoom, Math.max(size.node + SLACK, forNodes ? LEAST_NODE_REACH : 0));
  if (node) return { kind: "node", id: node.id };
  const shown = traffic();
  const outside = (edge) => {
    const half = Math.max(bandWidth(shown, edge.id, size), 2) / 2;
    return zoom * distanceTo(edge, half / zoom, point) - half;
  };
  const edge = nearest(state.roads.edges.values(), outside, SLACK);
  return edge && { kind: "edge", id: edge.id };
}

/** Use the tool on a node. False if it does nothing there. */
function useOnNode(node, shift) {
  const { name, charger, station, from } = state.tool;
  if (name === "erase" || (name === "charger" && shift)) edit("clear_node", { node });
  else if (name === "charger") edit("add_station", { node, charger });
  else if (name === "pick") update({ picked: toggled(state.picked, node) });
  else if (station) edit(`${name}_station`, { station, node });
  else if (name !== "road" && name !== "trip") return false;
  else if (!from) send({ do: "tool", tool: { name, from: node } });
  else if (from !== node && name === "road") edit("add_edge", { source: from, target: node, both_ways: !shift });
  else if (from !== node) edit("add_demand", { origin: from, destination: node });
  if (station || from) send({ do: "finish_tool" });
  return true;
}

function onTap({ position, originalEvent, cy }) {
  if (!state.roads) return;
  const part = pick(position, cy.zoom());
  const { name, from, station } = state.tool;
  if (part?.kind === "node" && useOnNode(part.id, originalEvent.shiftKey)) return;
  if (part?.kind === "station" && name === "pick")
    return useOnNode(state.stations.find(({ id }) => id === part.id).node);
  const erasing = name === "erase" || (name === "charger" && originalEvent.shiftKey);
  if (part?.kind === "station" && erasing) edit("remove_station", { station: part.id });
  else if (name === "node" && (!part || part.kind === "edge")) edit("add_node", toDrawing(state.roads, position));
  else if (from || station) send({ do: "finish_tool" });
  else send({ do: "select", selection: part });
}

function onDrop({ target, cy }, copying) {
  const { kind, key } = target.data();
  if (kind === "node") return edit("move_node", { node: key, ...toDrawing(state.roads, target.position()) });
  const node = nodeNear(target.position(), cy.zoom(), DROP_REACH);
  const home = state.stations.find(({ id }) => id === key)?.node;
  if (node && node.id !== home) edit(copying ? "copy_station" : "move_station", { station: key, node: node.id });
}

export function startPointer(cy) {
  let dragging = false;
  let copying = false;
  let at = null;
  function hover(part) {
    updateByValue({ hovered: part });
    byId("map").classList.toggle("pointing", Boolean(part));
    showTooltip(dragging ? null : part, at);
  }
  cy.on("tap", onTap);
  // Cytoscape keeps the browser from moving the focus, and a field sends its text only when it loses that.
  cy.on("tapstart", () => document.activeElement.blur());
  cy.on("mousemove", ({ position, renderedPosition, originalEvent }) => {
    [at, copying] = [renderedPosition, originalEvent.altKey];
    if (!dragging)
      hover(
        originalEvent.buttons || !byId("network").contains(originalEvent.target) ? null : pick(position, cy.zoom()),
      );
  });
  cy.on("drag", "node[kind = 'station']", ({ target }) => {
    dragging = true;
    const node = nodeNear(target.position(), cy.zoom(), DROP_REACH);
    hover(node && { kind: "node", id: node.id });
  });
  cy.on("dragfree", (event) => {
    dragging = false;
    onDrop(event, copying);
  });
  cy.on("viewport", () => hover(null));
  byId("network").addEventListener("mouseleave", () => hover(null));
  watch(["picture", "frame", "stations"], ({ hovered }) => hovered && hover(hovered));
}
