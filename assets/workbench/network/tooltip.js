// The figures of whatever the mouse is over.
import { byId, element } from "../dom.js";
import { state } from "../store.js";
import { quantity, signed } from "./style.js";
import { restrictionText } from "./restrictions.js";
import { figure, indexOf, traffic } from "./traffic.js";

const OFFSET = 16;
const MOST_RESTRICTIONS = 4;

const nodeName = (id) => state.roads.nodes.get(id).name;
const restrictionRows = ({ restrictions = [] }) =>
  restrictions.slice(0, MOST_RESTRICTIONS).map((each) => [restrictionText(each), each.when]);

/** A row for a total, with its change from the baseline. */
function total(label, name, id, unit) {
  const [value, change] = [figure("totals", name, id), state.picture?.changes?.[name] && figure("changes", name, id)];
  return value !== undefined && [label, quantity(value, unit) + (change ? ` (${signed(change, unit)})` : "")];
}

/** Rows for the moment that playback shows; null if it is off. */
function now(part, id, rows) {
  const shown = traffic();
  const index = shown?.kind === "moment" ? indexOf(shown.source, part).get(id) : undefined;
  return index === undefined ? null : rows.map(([label, name, unit]) => [label, quantity(shown[name][index], unit)]);
}

function aboutEdge(id, { time, rate, money }) {
  const edge = state.roads.edges.get(id);
  if (!edge) return null;
  const figures = now("edges", id, [
    ["Flow", "flow", rate],
    ["Queue", "edgeQueue", "vehicles"],
    ["Delay", "delay", time],
  ]) ?? [
    total("Vehicles", "edge_flow", id, "count"),
    total("Mean delay", "edge_delay", id, time),
    total("Longest delay", "edge_peak_delay", id, time),
  ];
  return {
    title: `${nodeName(edge.source)} → ${nodeName(edge.target)}`,
    subtitle: edge.enabled ? edge.name : "Closed",
    rows: [
      ...(edge.enabled ? figures : []),
      ["Driving time", quantity(edge.time, time)],
      ["Capacity", edge.capacity ? quantity(edge.capacity, rate) : "No limit"],
      edge.price > 0 && ["Toll", quantity(edge.price, money)],
      ...restrictionRows(edge),
    ],
  };
}

function aboutStation(id, { time, energy, money }) {
  const station = state.stations.find((other) => other.id === id);
  if (!station) return null;
  const use = figure("totals", "station_use", id);
  const figures = now("stations", id, [
    ["Charging", "charging", "count"],
    ["Waiting", "queue", "count"],
    ["Wait", "wait", time],
  ]) ?? [
    total("Charging stops", "station_stops", id, "count"),
    Number.isFinite(use) && ["Plugs in use", quantity(100 * use, "%")],
    total("Mean wait", "station_wait", id, time),
    total("Longest queue", "station_peak_queue", id, "vehicles"),
    total("Energy", "station_energy", id, energy),
    total("Revenue", "station_revenue", id, money),
  ];
  return {
    title: station.name === station.node && state.roads.numbered ? `Station at node ${station.node}` : station.name,
    subtitle: station.enabled
      ? station.chargers.join("; ") + (station.competitor ? ", a competitor's" : "")
      : "Switched off",
    rows: station.enabled ? [...figures, ...restrictionRows(station)] : [],
    advice: !["erase", "pick"].includes(state.tool.name) && "Click to edit, drag to move",
  };
}

function aboutNode(id) {
  const node = state.roads.nodes.get(id);
  if (!node) return null;
  const mark = state.marks?.values.get(id);
  const stranded = figure("totals", "node_stranded", id) || figure("changes", "node_stranded", id);
  const built = state.stations.some((station) => station.node === id);
  const click = built ? "Click to add plugs, Shift-click to remove the station" : "Click to place a station";
  return {
    advice: state.tool.name === "charger" && click,
    title: node.name === id && !state.labelled.includes(id) ? `Node ${id}` : node.name,
    subtitle: [node.name !== id && `Node ${id}`, !node.through && "No through traffic"].filter(Boolean).join(", "),
    rows: [
      stranded && total("Stranded trips", "node_stranded", id, "count"),
      mark !== undefined && [state.marks.label, quantity(mark)],
    ],
  };
}

const ABOUT = { edge: aboutEdge, station: aboutStation, node: aboutNode };

export function showTooltip(part, at) {
  const tooltip = byId("tooltip");
  const about = part && ABOUT[part.kind](part.id, state.units);
  if (!about) return tooltip.replaceChildren();
  const cells = about.rows
    .filter(Boolean)
    .flatMap(([label, value]) => [element("dt", {}, label), element("dd", {}, value)]);
  const subtitle = element("small", {}, about.subtitle);
  tooltip.replaceChildren(element("strong", {}, about.title), subtitle, element("dl", {}, ...cells));
  if (about.advice) tooltip.append(element("em", {}, about.advice));
  const { clientWidth, clientHeight } = byId("map");
  const place = (point, length, room) =>
    Math.max(0, point + OFFSET + length > room ? point - OFFSET - length : point + OFFSET);
  tooltip.style.left = `${place(at.x, tooltip.offsetWidth, clientWidth)}px`;
  tooltip.style.top = `${place(at.y, tooltip.offsetHeight, clientHeight)}px`;
}
