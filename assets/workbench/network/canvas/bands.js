// Traffic as a band on the right-hand side of each road: its width is the flow, its colour the delay.
import { state } from "../../store.js";
import { hasManyNodes, lacksEdge } from "../graph.js";
import { SHADES, clamp } from "../style.js";
import { restrictionColour, restrictionShown } from "../restrictions.js";
import { indexOf, showsClasses, traffic } from "../traffic.js";

const GAP = 0.6;
const THINNEST = 0.9;
const NO_FLOW = 1e-4;
const FADED = 0.22;
const ARROW = 3.5;
const LARGEST_DOT = 1.5;

/** In pixels; 0 where nobody drives. */
export function bandWidth(shown, edgeId, size) {
  const index = shown ? indexOf(shown.source, "edges").get(edgeId) : undefined;
  const share = index === undefined ? 0 : Math.abs(shown.flow[index]) / shown.flowScale;
  const least = size.roomy ? THINNEST : THINNEST / 2;
  return share < NO_FLOW ? 0 : Math.round(4 * (least + (size.band - least) * Math.min(share, 1))) / 4;
}

function trace(pen, { zoom, pan }, { points }, offset) {
  points.forEach(({ x, y, rightX, rightY }, index) => {
    pen[index ? "lineTo" : "moveTo"](pan.x + zoom * x + offset * rightX, pan.y + zoom * y + offset * rightY);
  });
}

function stroke(pen, view, edges, width, colour, offset = GAP + width / 2) {
  pen.beginPath();
  edges.forEach((edge) => trace(pen, view, edge, offset));
  pen.lineWidth = width;
  pen.strokeStyle = colour;
  pen.stroke();
}

// One stroke per shade and width instead of one per road; the worst delays end up on top.
function strokeBands(pen, view, shown, edges) {
  const index = indexOf(shown.source, "edges");
  const batches = new Map();
  for (const edge of edges) {
    const width = bandWidth(shown, edge.id, view.size);
    if (!width) continue;
    const at = index.get(edge.id);
    const delay = Math.round(SHADES * clamp(shown.delay[at] / shown.delayScale, 0, 1));
    const shade = shown.kind === "change" ? Number(shown.flow[at] > 0) : delay;
    const key = shade * 1000 + width;
    if (!batches.has(key)) batches.set(key, { shade, width, members: [] });
    batches.get(key).members.push(edge);
  }
  const palette = shown.kind === "change" ? [view.colour.less, view.colour.more] : view.colour.shades;
  for (const [, { shade, width, members }] of [...batches].sort(([a], [b]) => a - b)) {
    stroke(pen, view, members, width, palette[shade]);
  }
}

export function middleOf(view, { points }) {
  const half = (points.length - 1) / 2;
  const [from, to] = [points[Math.floor(half)], points[Math.ceil(half)]];
  const { x, y } = view.onScreen({ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 });
  return { x, y, rightX: from.rightX, rightY: from.rightY };
}

// An arrowhead on a road's band shows which way it runs.
function strokeArrows(pen, view, shown, edges) {
  pen.beginPath();
  for (const edge of edges.filter(({ length }) => length * view.zoom > 4.5 * view.size.node)) {
    const { x, y, rightX, rightY } = middleOf(view, edge);
    const aside = bandWidth(shown, edge.id, view.size) / 2;
    const corner = (right, ahead) => [x + right * rightX + ahead * rightY, y + right * rightY - ahead * rightX];
    pen.moveTo(...corner(aside - ARROW, -ARROW / 2));
    pen.lineTo(...corner(aside, ARROW / 2));
    pen.lineTo(...corner(aside + ARROW, -ARROW / 2));
  }
  pen.lineWidth = 1.4;
  pen.strokeStyle = view.colour.text;
  pen.stroke();
}

function strokeClosed(pen, view, edges) {
  pen.setLineDash([4, 4]);
  stroke(pen, view, edges, 2.5, view.colour.queue);
  pen.setLineDash([]);
}

// A closure is dashed in black and a narrowing in orange, beside the band, whose colour shows the queue.
function strokeRestricted(pen, view, shown, edges) {
  const width = state.time === null ? 2.5 : 4;
  pen.setLineDash([5, 4]);
  for (const edge of edges) {
    const restriction = restrictionShown(edge);
    if (!restriction) continue;
    const offset = 2 * GAP + bandWidth(shown, edge.id, view.size) + width / 2;
    stroke(pen, view, [edge], width, restrictionColour(restriction, view.colour), offset);
  }
  pen.setLineDash([]);
}

// The last class ends up on top.
function strokeClasses(pen, view, edges) {
  const { classes, legend } = state.roadColours;
  const width = Math.max(1.5, view.size.band * 0.4);
  legend.forEach(([, colour], index) => {
    const members = edges.filter(({ id }) => classes.get(id) === index);
    stroke(pen, view, members, width, view.colour[colour] ?? colour, width / 2);
  });
}

/** The centre lines that Cytoscape does not draw. They change only with the view. */
export function paintCentreLines(pen, view) {
  const { roads } = state;
  // A road's two directions share a line.
  const drawn = (edge) => lacksEdge(roads, edge) && (edge.oneWay || edge.source <= edge.target) && inView(view, edge);
  stroke(pen, view, [...roads.edges.values()].filter(drawn), view.size.line, view.colour.road, 0);
}

/** The nodes of a network that has too many for Cytoscape. */
export function paintDots(pen, view) {
  if (!hasManyNodes(state.roads)) return;
  const side = 1.7 * Math.min(view.size.node, LARGEST_DOT);
  pen.fillStyle = view.colour.outline;
  for (const node of state.roads.nodes.values()) {
    const { x, y } = view.onScreen(node);
    if (view.holds({ x, y })) pen.fillRect(x - side / 2, y - side / 2, side, side);
  }
}

function strokeCasing(pen, view, shown, edge, colour) {
  const width = bandWidth(shown, edge.id, view.size);
  stroke(pen, view, [edge], width + (view.size.roomy ? 5 : 3), colour, GAP + width / 2);
}

function inView({ zoom, pan, width, height }, { points: [{ x, y }], length }) {
  const [screenX, screenY, reach] = [pan.x + zoom * x, pan.y + zoom * y, zoom * length + 12];
  return screenX > -reach && screenX < width + reach && screenY > -reach && screenY < height + reach;
}

export function paintBands(pen, view) {
  const { roads, highlight, selection, hovered } = state;
  const shown = traffic();
  const visible = [...roads.edges.values()].filter((edge) => inView(view, edge));
  const open = visible.filter(({ enabled }) => enabled);
  // A walk or a commodity stands out alone. For a station or road, the rest of the traffic still matters.
  const alone = ["walk", "demand"].includes(highlight?.kind);
  const used = new Set(highlight?.edges);
  const lit = open.filter(({ id }) => used.has(id));
  pen.lineJoin = "round";

  if (showsClasses()) return strokeClasses(pen, view, open);

  pen.globalAlpha = 0.3;
  if (!alone && shown?.kind === "flow") {
    lit.forEach((edge) => strokeCasing(pen, view, shown, edge, view.colour.highlight));
  }
  for (const [part, colour] of [
    [hovered, view.colour.outline],
    [selection, view.colour.text],
  ]) {
    const edge = part?.kind === "edge" && roads.edges.get(part.id);
    pen.globalAlpha = 1;
    if (edge) strokeCasing(pen, view, shown, edge, colour);
  }
  pen.globalAlpha = alone ? FADED : 1;
  if (shown) strokeBands(pen, view, shown, open);
  pen.globalAlpha = 1;
  if (alone) stroke(pen, view, lit, Math.max(3, view.size.band * 0.7), selection?.color ?? view.colour.highlight);
  strokeClosed(
    pen,
    view,
    visible.filter(({ enabled }) => !enabled),
  );
  strokeRestricted(pen, view, shown, open);
  if (view.size.roomy) strokeArrows(pen, view, shown, alone ? lit : open.filter(({ oneWay }) => oneWay));
}
