// What is drawn around nodes and stations: halos below the graph, gauges and rings above it.
import { state } from "../../store.js";
import { restrictionColour, restrictionShown } from "../restrictions.js";
import { isQueued, showsClasses, stationIndex, traffic } from "../traffic.js";

const TURN = 2 * Math.PI;
// More halos than these would bury a plan's sites.
const MOST_HALOS = 12;
// More sites than these are small dots without a number or a name, which would bury the roads.
const MOST_NUMBERED = 12;

export const hasNumberedSites = () => state.marks?.chosen.length <= MOST_NUMBERED;
export const chosenColour = (colour) => (showsClasses() ? colour.text : colour.mark);

function ring(pen, { x, y }, radius, colour, width, share = 1) {
  pen.beginPath();
  pen.arc(x, y, radius, -TURN / 4, -TURN / 4 + TURN * share);
  pen.lineWidth = width;
  pen.strokeStyle = colour;
  pen.stroke();
}

/** Discs whose areas follow the values, which are [node id, value] pairs. */
function halos(pen, view, values, colour, top = Math.max(...values.map(([, value]) => value))) {
  for (const [id, value] of values) {
    const node = state.roads.nodes.get(id);
    if (!node || !(value > 0)) continue;
    const radius = view.size.node + 2.5 + (view.size.roomy ? 13 : 8) * Math.sqrt(value / top);
    ring(pen, view.onScreen(node), radius, colour, view.size.roomy ? 2 : 1.3);
    pen.fillStyle = `${colour}33`;
    pen.fill();
  }
}

export function paintHalos(pen, view) {
  const { picture, marks } = state;
  if (marks) {
    const others = [...marks.values].filter(([id]) => !marks.chosen.includes(id)).sort((a, b) => b[1] - a[1]);
    pen.globalAlpha = marks.chosen.length ? 0.45 : 1;
    halos(pen, view, others.slice(0, MOST_HALOS), view.colour.mark);
    pen.globalAlpha = 1;
  } else if (picture) {
    const byNode = (values, sign) => picture.nodes.map((id, index) => [id, sign * values[index]]);
    const stranded = byNode(picture.totals.node_stranded, 1);
    const rescued = traffic()?.kind === "change" ? byNode(picture.changes.node_stranded, -1) : [];
    const top = [...stranded, ...rescued].reduce((most, [, value]) => Math.max(most, value), 0);
    halos(pen, view, rescued, view.colour.less, top);
    halos(pen, view, stranded, view.colour.stranded, top);
  }
}

/** A blank rim around each station, which sets it and its gauge off from the roads. */
export function paintPlates(pen, view) {
  for (const marker of view.markers) {
    const at = view.onScreen(marker);
    ring(pen, at, marker.radius + 2, view.colour.paper, 4.5);
    ring(pen, at, marker.radius + 2.4, view.colour.road, 1);
  }
}

function paintGauge(pen, view, marker) {
  const { station, radius } = marker;
  const [shown, at] = [traffic(), view.onScreen(marker)];
  const index = stationIndex(station);
  if (index === undefined || showsClasses()) return;
  const queued = shown.kind !== "change" && isQueued(station);
  const colour = queued ? view.colour.queue : view.colour[station.competitor ? "competitor" : "station"];
  ring(pen, at, radius + 2.4, colour, view.size.roomy ? 3 : 2.2, Math.min(1, shown.use[index] || 0));
  if (shown.kind === "moment" && queued) {
    const extra = 14 * Math.sqrt(shown.queue[index] / shown.queueScale);
    pen.globalAlpha = 0.25;
    ring(pen, at, radius + 4 + extra / 2, view.colour.queue, extra);
    pen.globalAlpha = 1;
  }
}

function paintOutage(pen, view, marker) {
  const restriction = state.time !== null && restrictionShown(marker.station);
  if (!restriction) return;
  const { x, y } = view.onScreen(marker);
  const reach = marker.radius + 2;
  ring(pen, { x, y }, reach, restrictionColour(restriction, view.colour), 3);
  if (restriction.factor > 0) return;
  pen.moveTo(x - 0.7 * reach, y - 0.7 * reach);
  pen.lineTo(x + 0.7 * reach, y + 0.7 * reach);
  pen.stroke();
}

function paintRings(pen, view, placed) {
  const { selection, highlight, hovered, picked, pending, tool, roads } = state;
  const around = (kind, id, colour, width) => {
    const marker = kind === "station" && placed.find(({ station }) => station.id === id);
    const node = kind === "node" && roads.nodes.get(id);
    if (marker) ring(pen, view.onScreen(marker), marker.radius + 6.5, colour, width);
    if (node) ring(pen, view.onScreen(node), Math.max(view.size.node, 4) + 2.5, colour, width);
  };
  if (["walk", "demand"].includes(highlight?.kind)) {
    highlight.nodes.forEach((id) => around("node", id, view.colour.highlight, 3.5));
    highlight.stations.forEach((id) => around("station", id, view.colour.highlight, 3));
  }
  picked.forEach((id) => around("node", id, view.colour.mark, 3));
  [tool.from, ...pending.map(({ edit }) => edit?.node)].forEach((id) => around("node", id, view.colour.station, 3.5));
  around(hovered?.kind, hovered?.id, view.colour.station, 2.5);
  around(selection?.kind, selection?.id, view.colour.text, 1.8);
}

/** The sites of a plan, numbered in its order. */
function paintChosen(pen, view) {
  Object.assign(pen, { font: `700 ${view.size.text}px ${view.font}`, textAlign: "center", textBaseline: "middle" });
  state.marks?.chosen.forEach((id, index) => {
    const node = state.roads.nodes.get(id);
    if (!node) return;
    const at = view.onScreen(node);
    const numbered = hasNumberedSites();
    ring(pen, at, view.size.text * (numbered ? 1 : 0.36), view.colour.paper, numbered ? 4 : 3);
    pen.fillStyle = chosenColour(view.colour);
    pen.fill();
    pen.fillStyle = view.colour.paper;
    if (numbered) pen.fillText(index + 1, at.x, at.y + 0.5);
  });
}

export function paintMarks(pen, view) {
  for (const marker of view.markers) {
    paintGauge(pen, view, marker);
    paintOutage(pen, view, marker);
  }
  paintRings(pen, view, view.markers);
  paintChosen(pen, view);
}
