// The figures that the map shows now: the whole period's, their change, or one moment's.
import { state } from "../store.js";
import { roundUp } from "./style.js";

// A delay that is small beside a road's driving time must not look like a jam.
const LEAST_DELAY_SCALE = 0.2;
// Of the largest flow: a small change must look thin, even where it is the only one.
const LEAST_CHANGE_SCALE = 0.2;
// Of a typical road's driving time: shorter waits are not pointed out.
const NOTABLE_WAIT = 0.25;
const OUTLIERS = 0.08;

const indexes = new WeakMap();

/** Where each id stands in the arrays of a picture or of frames. */
export function indexOf(source, part) {
  if (!indexes.has(source[part])) indexes.set(source[part], new Map(source[part].map((id, index) => [id, index])));
  return indexes.get(source[part]);
}

const largest = (values) => values.reduce((top, value) => Math.max(top, Math.abs(value)), 0);

// On a city, a few extreme roads would leave all the others looking free.
function delayScale(delays) {
  const sorted = Float32Array.from(delays.filter((delay) => delay > 0)).sort();
  const top = sorted[Math.ceil((sorted.length - 1) * (1 - OUTLIERS))] ?? 0;
  return roundUp(Math.max(top, LEAST_DELAY_SCALE * state.roads.typicalTime));
}

function wholePeriod(picture) {
  const { totals } = picture;
  return {
    kind: "flow",
    source: picture,
    flow: totals.edge_flow,
    delay: totals.edge_delay,
    flowScale: roundUp(largest(totals.edge_flow) || 1),
    delayScale: delayScale(totals.edge_delay),
    use: totals.station_use,
  };
}

function change(picture) {
  const flow = picture.changes.edge_flow;
  const flowScale = roundUp(Math.max(largest(flow), LEAST_CHANGE_SCALE * largest(picture.totals.edge_flow)) || 1);
  return { ...wholePeriod(picture), kind: "change", flow, flowScale };
}

function moment(frames, position) {
  const [index, share] = [Math.floor(position), position % 1];
  const next = Math.min(index + 1, frames.times.length - 1);
  const at = (name, count) => {
    const values = frames.series[name];
    const blend = (_, i) => values[index * count + i] * (1 - share) + values[next * count + i] * share;
    return new Float32Array(count).map(blend);
  };
  const [edges, stations] = [frames.edges.length, frames.stations.length];
  frames.scales ??= {
    flowScale: roundUp(largest(frames.series.edge_flow) || 1),
    delayScale: delayScale(frames.series.edge_delay),
    queueScale: largest(frames.series.station_queue) || 1,
  };
  const charging = at("station_charging", stations);
  return {
    kind: "moment",
    source: frames,
    ...frames.scales,
    flow: at("edge_flow", edges),
    delay: at("edge_delay", edges),
    edgeQueue: at("edge_queue", edges),
    charging,
    use: charging.map((count, i) => (frames.plugs[i] ? count / frames.plugs[i] : NaN)),
    queue: at("station_queue", stations),
    wait: at("station_wait", stations),
  };
}

let last = { inputs: [] };

/** Null while there is no result. */
export function traffic() {
  const { picture, frames, frame, map, roads } = state;
  const inputs = [picture, frames, frame, map, roads];
  if (inputs.some((input, index) => input !== last.inputs[index])) {
    let shown = null;
    if (roads && frames && frame !== null) shown = moment(frames, Math.min(frame, frames.times.length - 1));
    else if (roads && picture) shown = map === "change" && picture.changes ? change(picture) : wholePeriod(picture);
    last = { inputs, shown };
  }
  return last.shown;
}

/** Whether a panel's own classes of road, such as the gaps between stations, take the traffic's place. */
export const showsClasses = () => Boolean(state.roadColours) && state.time === null;

/** One of the picture's `totals` or `changes`, for the part with that id; undefined if it has none. */
export function figure(group, name, id) {
  const { picture } = state;
  return picture?.[group]?.[name][indexOf(picture, `${name.split("_")[0]}s`).get(id)];
}

/** Where a station stands in the figures shown; undefined if it has none, or they are out of date. */
export function stationIndex({ id, enabled }) {
  const shown = traffic();
  return shown && enabled && !state.stale ? indexOf(shown.source, "stations").get(id) : undefined;
}

/** Whether a station's queue is worth pointing out. */
export function isQueued(station) {
  const shown = traffic();
  if (shown.kind === "moment") return shown.queue[stationIndex(station)] >= 0.5;
  return figure("totals", "station_wait", station.id) > NOTABLE_WAIT * state.roads.typicalTime;
}
