// The words on the map. They are written in order of importance, each only where there is room for it,
// so more of them appear as the user zooms in.
import { state } from "../../store.js";
import { middleOf } from "./bands.js";
import { quantity, signed } from "../style.js";
import { chosenColour, hasNumberedSites } from "./marks.js";
import { restrictionColour, restrictionShown, restrictionText } from "../restrictions.js";
import { figure, isQueued, showsClasses, stationIndex, traffic } from "../traffic.js";

const MOST_NAMES = 120;
const MOST_STREETS = 40;
// In pixels.
const SHORTEST_NAMED_ROAD = 36;
const MOST_BADGES = { roomy: 30, crowded: 5 };
const MOST_LABELLED_EDGES = 24;
// The largest towns, and those with a badge, are written first. They may stand this many pixels off,
// and failing that cover a station.
const MAIN_TOWNS = { count: 8, aside: 12 };
const LONGEST_NAME = 24;
// In pixels: the room that a town outside the scenario keeps around its name.
const TOWN_SPACING = 22;
const SIDES = { east: [1, 0], north: [0, -1], west: [-1, 0], south: [0, 1] };
const AROUND = Object.values(SIDES);
const CORNERS = [-1, 1].flatMap((across) => [-1, 1].map((down) => [across, across * -down]));

const short = (text) => (text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text);
const square = ({ x, y }, radius) => ({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius });
const overlaps = (a, b, gap) =>
  a.x < b.x + b.width + gap && b.x < a.x + a.width + gap && a.y < b.y + b.height + gap && b.y < a.y + a.height + gap;

/** Small diagrams without place names, such as the paper's, show each edge's figures. */
export const hasEdgeLabels = ({ roads, labelled } = state) =>
  !roads.earth && !labelled.length && roads.edges.size <= MOST_LABELLED_EDGES;

const widths = new Map();

function widthOf(pen, font, text) {
  if (!widths.has(font + text)) {
    pen.font = font;
    widths.set(font + text, pen.measureText(text).width);
  }
  return widths.get(font + text);
}

/** A function that writes text on the first of several sides where it covers nothing written before. */
function typesetter(pen, view, taken) {
  const height = view.size.text * 1.4;
  const within = (box) => box.x > 0 && box.y > 0 && box.x + box.width < view.width && box.y + height < view.height;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  return (text, { x, y }, reach, sides, style = {}) => {
    const { colour = view.colour.text, badge = false, weight = 600, gap = 0, overStations = false } = style;
    const obstacles = overStations ? taken.filter(({ isStation }) => !isStation) : taken;
    const font = `${badge ? 700 : weight} ${view.size.text}px ${view.font}`;
    const width = widthOf(pen, font, text) + (badge ? 10 : 4);
    const box = sides
      .map(([across, down]) => ({
        x: x + across * (reach + width / 2) - width / 2,
        y: y + down * (reach + height / 2) - height / 2,
        width,
        height,
      }))
      .find((place) => within(place) && !obstacles.some((other) => overlaps(place, other, other.isText ? gap : 0)));
    if (!box) return false;
    taken.push({ ...box, isText: true });
    pen.font = font;
    const middle = [box.x + width / 2, box.y + height / 2 + 0.5];
    if (badge) {
      pen.beginPath();
      pen.roundRect(box.x, box.y, width, height, height / 2);
      pen.fillStyle = colour;
      pen.fill();
    } else {
      pen.strokeStyle = view.colour[state.roads.earth ? "land" : "paper"];
      pen.strokeText(text, ...middle);
    }
    pen.fillStyle = badge ? view.colour.paper : colour;
    pen.fillText(text, ...middle);
    return true;
  };
}

function stationBadge(marker, { colour }) {
  const { station } = marker;
  const [shown, index] = [traffic(), stationIndex(station)];
  if (index === undefined || showsClasses()) return null;
  if (shown.kind === "change") {
    const stops = figure("changes", "station_stops", station.id) ?? 0;
    const tint = stops > 0 ? colour.more : colour.less;
    return Math.abs(stops) >= 0.5 && { marker, rank: Math.abs(stops), text: signed(stops, "stops"), tint };
  }
  if (!isQueued(station)) return null;
  const rank = shown.kind === "moment" ? shown.queue[index] : figure("totals", "station_wait", station.id);
  const text = shown.kind === "moment" ? quantity(rank, "waiting") : `wait ${quantity(rank, state.units.time, 2)}`;
  return { marker, rank, text, tint: colour.queue };
}

function stationBadges(view) {
  const badges = view.markers.map((marker) => stationBadge(marker, view)).filter(Boolean);
  return badges.sort((a, b) => b.rank - a.rank).slice(0, MOST_BADGES[view.size.roomy ? "roomy" : "crowded"]);
}

function writeBadges(write, view, badges) {
  for (const { marker, text, tint } of badges) {
    write(text, view.onScreen(marker), marker.radius + 5, AROUND, { colour: tint, badge: true });
  }
}

function writeRestrictions(write, view) {
  const written = new Set();
  function badge(part, at, reach, twin, sides = AROUND) {
    const restriction = restrictionShown(part);
    if (!restriction || !view.holds(at)) return;
    const text = restrictionText(restriction) + (state.time === null ? ` ${restriction.when}` : "");
    // The two directions of a road share a label.
    if (written.has(twin + text)) return;
    written.add(twin + text);
    write(text, at, reach, sides, { colour: restrictionColour(restriction, view.colour), badge: true });
  }
  for (const edge of state.roads.edges.values()) {
    if (!edge.restrictions || !edge.enabled) continue;
    const at = middleOf(view, edge);
    // On the side of the direction that is restricted, if there is room.
    const side = [Math.round(at.rightX), Math.round(at.rightY)];
    badge(edge, at, view.size.band + 7, [edge.source, edge.target].sort(), [side, ...AROUND]);
  }
  for (const marker of view.markers) badge(marker.station, view.onScreen(marker), marker.radius + 5, marker.station.id);
}

function writeEdges(write, view) {
  for (const edge of state.roads.edges.values()) {
    const at = middleOf(view, edge);
    const name = edge.name ?? (edge.id.includes(edge.source) && edge.id.includes(edge.target) ? null : edge.id);
    const figures = [
      `τ ${quantity(edge.time)}`,
      edge.capacity && `ν ${quantity(edge.capacity)}`,
      `b ${quantity(edge.energy)}`,
    ];
    const text = (name ? `${short(name)}: ` : "") + figures.filter(Boolean).join(", ");
    // A parallel road swings out to the right, where the bands are too. Others are labelled on their left.
    const side = edge.points.length > 2 ? 1 : -1;
    const [across, down] = [Math.round(side * at.rightX), Math.round(side * at.rightY)];
    const clear = side > 0 ? view.size.band + 3 : 3;
    write(text, at, clear, [[across, down]], { weight: 500 }) ||
      write(text, at, view.size.band + 3, [[-across, -down]], { weight: 500 });
  }
}

function writeTowns(write, view, named) {
  // A street map has names of its own.
  if (!state.roads.earth || state.tiles) return;
  const looks = { colour: view.colour.town, weight: 400, gap: TOWN_SPACING };
  let tried = 0;
  for (const [name, longitude, latitude] of state.towns) {
    const at = view.onScreen(state.roads.earth.toMap(longitude, latitude));
    if (!view.holds(at) || named.has(name)) continue;
    write(short(name), at, 0, [[0, 0], SIDES.south, SIDES.north], looks);
    if (++tried > MOST_NAMES) return;
  }
}

/** Each street's name once, along the longest of its roads that has room for it. */
function writeStreets(pen, view, taken) {
  if (state.tiles) return;
  const written = new Set();
  const font = `400 ${view.size.text - 1}px ${view.font}`;
  Object.assign(pen, { font, fillStyle: view.colour.text, strokeStyle: view.colour.land, lineWidth: 2.5 });
  for (const edge of state.roads.named) {
    if (edge.length * view.zoom < SHORTEST_NAMED_ROAD || written.size >= MOST_STREETS) return;
    const at = middleOf(view, edge);
    if (written.has(edge.name) || !view.holds(at)) continue;
    const text = short(edge.name);
    const [along, across] = [widthOf(pen, font, text), view.size.text];
    const [cos, sin] = [Math.abs(at.rightY), Math.abs(at.rightX)];
    const [width, height] = [along * cos + across * sin, along * sin + across * cos];
    const box = { x: at.x - width / 2, y: at.y - height / 2, width, height };
    if (along > 2.5 * edge.length * view.zoom || taken.some((other) => overlaps(box, other, 4))) continue;
    taken.push(box);
    written.add(edge.name);
    pen.save();
    pen.translate(at.x, at.y);
    pen.rotate(Math.atan(-at.rightX / at.rightY));
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }
}

export function paintLabels(pen, view) {
  const { roads, labelled, marks } = state;
  const inView = (nodes) => nodes.filter((node) => node && view.holds(view.onScreen(node)));
  const chosen = inView((hasNumberedSites() ? marks.chosen : []).map((id) => roads.nodes.get(id)));
  const circles = view.size.node > 5 ? inView([...roads.nodes.values()]) : [];
  const taken = [
    ...view.covered,
    ...view.markers.map((marker) => ({ ...square(view.onScreen(marker), marker.radius + 1), isStation: true })),
    ...chosen.map((node) => square(view.onScreen(node), view.size.text)),
    ...circles.map((node) => square(view.onScreen(node), view.size.node * 0.7)),
  ];
  const write = typesetter(pen, view, taken);
  for (const node of chosen) {
    const looks = { colour: chosenColour(view.colour), badge: true };
    write(short(node.name), view.onScreen(node), view.size.text + 2, AROUND, looks);
  }
  writeRestrictions(write, view);

  const towns = inView(labelled.map((id) => roads.nodes.get(id))).filter((node) => !chosen.includes(node));
  const sides = view.size.node > 5 ? CORNERS : [SIDES.west, SIDES.south, SIDES.east, SIDES.north, ...CORNERS];
  const name = (node, aside = 0, style = {}) =>
    write(short(node.name), view.onScreen(node), view.size.node * 0.85 + 1 + aside, sides, style);
  // A badge that comes and goes in playback must not push the names around, so it is written after them.
  const [early, late] = state.time === null ? [stationBadges(view), []] : [[], stationBadges(view)];
  const named = new Set(towns.map((node) => node.name));
  const largest = state.towns.filter(([town]) => named.has(town)).slice(0, MAIN_TOWNS.count);
  const isMain = (node) =>
    largest.some(([town]) => town === node.name) || early.some(({ marker }) => marker.node === node);
  const main = towns.filter(isMain);
  main.forEach((node) => name(node) || name(node, MAIN_TOWNS.aside) || name(node, 0, { overStations: true }));
  writeBadges(write, view, early);
  const others = towns.filter((node) => !main.includes(node));
  others.slice(0, MOST_NAMES).forEach((node) => name(node));
  writeBadges(write, view, late);
  for (const marker of view.size.roomy ? view.markers.filter(({ station }) => station.label) : []) {
    write(short(marker.station.label), view.onScreen(marker), marker.radius + 6, AROUND, {
      colour: view.colour.station,
    });
  }
  if (hasEdgeLabels()) writeEdges(write, view);
  writeTowns(write, view, new Set([...named, ...chosen.map((node) => node.name)]));
  writeStreets(pen, view, taken);
}
