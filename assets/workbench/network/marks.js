// What is drawn around nodes and stations: halos below the graph, gauges and words above it.
import { state } from "../store.js";
import { LABEL_FITS, markers } from "./graph.js";
import { quantity, signed } from "./looks.js";
import { figure, indexOf, traffic } from "./traffic.js";

const TURN = 2 * Math.PI;
const MOST_NAMES = 150;
// Of a typical road's driving time: shorter waits get no label.
const NOTABLE_WAIT = 0.1;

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
    pen.globalAlpha = 0.2;
    pen.fillStyle = colour;
    pen.fill();
    pen.globalAlpha = 1;
  }
}

export function paintHalos(pen, view) {
  const { picture, marks } = state;
  if (marks) {
    halos(pen, view, [...marks.values], view.colour.mark);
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
  for (const marker of markers(view.zoom)) {
    const at = view.onScreen(marker);
    ring(pen, at, marker.radius + 2, view.colour.paper, 4.5);
    ring(pen, at, marker.radius + 2.6, view.colour.road, 1);
  }
}

/** A function that writes text in the first of several places where it covers nothing written before. */
function typesetter(pen, view, taken) {
  const height = view.size.text * 1.45;
  const overlaps = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  return (text, { x, y }, reach, sides, { colour = view.colour.text, badge = false } = {}) => {
    pen.font = `${badge ? 700 : 600} ${view.size.text}px ${view.font}`;
    const width = pen.measureText(text).width + (badge ? 10 : 4);
    const box = sides
      .map(([across, down]) => ({
        x: x + across * (reach + width / 2) - width / 2,
        y: y + down * (reach + height / 2) - height / 2,
        width,
        height,
      }))
      .find((place) => place.x > 0 && place.x + width < view.width && !taken.some((other) => overlaps(place, other)));
    if (!box) return;
    taken.push(box);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3.5 });
    const middle = [box.x + width / 2, box.y + height / 2 + 0.5];
    if (badge) {
      pen.beginPath();
      pen.roundRect(box.x, box.y, width, height, height / 2);
      pen.fillStyle = colour;
      pen.fill();
    } else {
      pen.strokeStyle = view.colour.paper;
      pen.strokeText(text, ...middle);
    }
    pen.fillStyle = badge ? view.colour.paper : colour;
    pen.fillText(text, ...middle);
  };
}

function stationBadge(shown, id, index, { colour }) {
  if (shown.kind === "moment") {
    return shown.queue[index] >= 0.5 && [`${Math.round(shown.queue[index])} waiting`, colour.queue];
  }
  if (shown.kind === "change") {
    const stops = figure("changes", "station_stops", id);
    return stops && [signed(stops, "stops", 2), stops > 0 ? colour.more : colour.less];
  }
  const wait = figure("totals", "station_wait", id);
  return wait > NOTABLE_WAIT * state.roads.typicalTime && [`wait ${quantity(wait, state.units.time, 2)}`, colour.queue];
}

function paintStation(pen, view, marker, write) {
  const { station, radius } = marker;
  const [shown, at] = [traffic(), view.onScreen(marker)];
  const index =
    shown && station.enabled && !state.stale ? indexOf(shown.source, "stations").get(station.id) : undefined;
  if (index === undefined) return;
  const badge = stationBadge(shown, station.id, index, view);
  const share = Math.min(1, shown.use[index] || 0);
  const queued = badge && shown.kind !== "change";
  ring(pen, at, radius + 2.6, queued ? view.colour.queue : view.colour.station, view.size.roomy ? 3 : 2, share);
  if (shown.kind === "moment" && badge) {
    const extra = 14 * Math.sqrt(shown.queue[index] / shown.queueScale);
    pen.globalAlpha = 0.25;
    ring(pen, at, radius + 4 + extra / 2, view.colour.queue, extra);
    pen.globalAlpha = 1;
  }
  if (badge && (view.size.roomy || state.stations.length <= 12)) {
    write(
      badge[0],
      at,
      radius + 6,
      [
        [1, 0],
        [0, -1],
        [-1, 0],
      ],
      { colour: badge[1], badge: true },
    );
  }
}

function paintRings(pen, view, placed) {
  const { selection, highlight, hovered, marks, pending, tool, roads } = state;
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
  marks?.chosen.forEach((id) => around("node", id, view.colour.mark, 4));
  [tool.from, ...pending.map(({ edit }) => edit?.node)].forEach((id) => around("node", id, view.colour.station, 3.5));
  around(hovered?.kind, hovered?.id, view.colour.station, 2.5);
  around(selection?.kind, selection?.id, view.colour.text, 1.8);
}

export function paintLabels(pen, view) {
  const onView = ({ x, y }) => x > 0 && y > 0 && x < view.width && y < view.height;
  const square = ({ x, y }, radius) => ({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius });
  const placed = markers(view.zoom).filter((marker) => onView(view.onScreen(marker)));
  const nodes = view.size.roomy ? [...state.roads.nodes.values()].filter((node) => onView(view.onScreen(node))) : [];
  const write = typesetter(pen, view, [
    ...view.covered,
    ...placed.map((marker) => square(view.onScreen(marker), marker.radius + 2)),
    ...nodes.map((node) => square(view.onScreen(node), view.size.node * 0.7)),
  ]);
  placed.forEach((marker) => paintStation(pen, view, marker, write));
  paintRings(pen, view, placed);

  const short = (text) => (text.length > 24 ? `${text.slice(0, 23)}…` : text);
  for (const marker of view.size.roomy ? placed.filter(({ station }) => station.name) : []) {
    const looks = { colour: view.colour.station };
    write(
      short(marker.station.name),
      view.onScreen(marker),
      marker.radius + 6,
      [
        [0, -1],
        [1, 0],
      ],
      looks,
    );
  }
  const corners = [
    [-1, -1],
    [1, 1],
    [-1, 1],
    [1, -1],
  ];
  // A short id stands inside its node, and a long number tells nobody anything.
  const caption = ({ id, name }) => name ?? (id.length > LABEL_FITS && /\p{L}/u.test(id) && id);
  for (const node of nodes.filter(caption).slice(0, MOST_NAMES)) {
    write(short(caption(node)), view.onScreen(node), view.size.node * 0.85, corners);
  }
}
