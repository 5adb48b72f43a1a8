// The key to the map's widths, colours and marks.
import { byId, element } from "../dom.js";
import { state, watch } from "../store.js";
import { hasEdgeLabels } from "./canvas/labels.js";
import { colours, quantity } from "./style.js";
import { chosenColour } from "./canvas/marks.js";
import { showsClasses, traffic } from "./traffic.js";

const sample = (className, style) => element("i", { className, style });
const entry = (...parts) => element("span", {}, ...parts);
const flowUnit = ({ kind }) => (kind === "moment" ? state.units.rate.replace("vehicles", "") : " vehicles");

function roadEntries(shown, colour) {
  const widest = quantity(shown.flowScale) + flowUnit(shown);
  if (shown.kind === "change") {
    if (!shown.flow.some(Boolean)) return [entry("No clear change in traffic on any road")];
    return [
      entry(sample("wedge", `background: ${colour.less}`), "Less"),
      entry(sample("wedge", `background: ${colour.more}`), `More traffic, up to ${widest}`),
    ];
  }
  if (!state.picture?.totals.edge_flow.some(Boolean)) return [];
  const ramp = sample("ramp", `background: linear-gradient(to right, ${colour.delay})`);
  return [
    entry(element("b", {}, "Flow"), sample("wedge", `background: ${colour.delay[0]}`), widest),
    entry(element("b", {}, "Delay"), "0", ramp, `${quantity(shown.delayScale)}+ ${state.units.time}`),
  ];
}

function classEntries({ title, legend }, colour) {
  const line = ([label, tint]) => entry(sample("line", `color: ${colour[tint] ?? tint}`), label);
  return [entry(element("b", {}, title)), ...legend.map(line)];
}

function entries(shown) {
  const colour = colours();
  const { picture, marks, stations } = state;
  const chosen = marks?.chosen.length > 0 && entry(sample("disc", `color: ${chosenColour(colour)}`), "Suggested site");
  if (showsClasses()) return [...classEntries(state.roadColours, colour), chosen].filter(Boolean);
  if (!shown) return [];
  const halo = (tint, text) => entry(sample("halo", `color: ${tint}`), text);
  const rescued = shown.kind === "change" && picture.changes.node_stranded.some((change) => change < 0);
  return [
    ...roadEntries(shown, colour),
    stations.length > 0 && !rescued && entry(sample("gauge", `color: ${colour.station}`), "Plugs in use"),
    stations.length > 0 && shown.kind !== "change" && entry(sample("gauge", `color: ${colour.queue}`), "Queue"),
    stations.some(({ competitor }) => competitor) && entry(sample("disc", `color: ${colour.competitor}`), "Competitor"),
    chosen,
    marks?.values.size > 0 && halo(colour.mark, marks.label),
    hasEdgeLabels() && entry("τ time, ν capacity, b energy"),
    !marks && rescued && halo(colour.less, "Newly served"),
    !marks && picture?.totals.node_stranded.some(Boolean) && halo(colour.stranded, "Stranded"),
  ].filter(Boolean);
}

/** The key as a sentence, for a downloaded image. */
export function legendText() {
  const shown = traffic();
  if (showsClasses()) return `${state.roadColours.title}.`;
  if (!shown) return "";
  const widest = quantity(shown.flowScale) + flowUnit(shown);
  if (shown.kind === "change") return `Change in flow, up to ${widest}: orange is more, blue is less.`;
  return `Width: flow, up to ${widest}. Colour: delay, up to ${quantity(shown.delayScale, state.units.time)}.`;
}

export function startLegend() {
  const show = () => byId("legend").replaceChildren(...entries(traffic()));
  watch(["picture", "frames", "map", "marks", "roadColours", "theme", "roads", "stations"], show);
  let moment = false;
  watch(["frame"], ({ frame }) => {
    if (moment !== (frame !== null)) show();
    moment = frame !== null;
  });
}
