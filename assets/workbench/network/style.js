// The map's colours, sizes and number formats.
import { state } from "../store.js";

// Delay runs from grey-green to dark red, with lightness in step, so that it reads without colour vision.
const PALETTES = {
  light: {
    delay: ["#6fada6", "#f0c24b", "#ee8434", "#d23b35", "#851536"],
    more: "#d55e00",
    less: "#1f7fc4",
    stranded: "#7a3fe0",
    mark: "#1f7fc4",
    road: "#aab4c0",
    node: "#ffffff",
    outline: "#66748a",
    station: "#0b7a75",
    highlight: "#1f7fc4",
    queue: "#c2302b",
    text: "#16202c",
    paper: "#ffffff",
    competitor: "#6b7588",
    sea: "#d9e9f4",
    land: "#fafaf6",
    coast: "#b3cbdc",
    border: "#b7a9bf",
    town: "#778293",
    good: "#1f7fc4",
    fair: "#e69f00",
    bad: "#c2302b",
    none: "#aab4c0",
  },
  dark: {
    delay: ["#47827f", "#c9a53c", "#ef8a3a", "#ff5d55", "#ff8fb1"],
    more: "#f08a3c",
    less: "#56b4e9",
    stranded: "#b491ff",
    mark: "#56b4e9",
    road: "#4d5b6d",
    node: "#222c39",
    outline: "#8c9bae",
    station: "#14a196",
    highlight: "#56b4e9",
    queue: "#ff7a70",
    text: "#e6ebf1",
    paper: "#171e27",
    competitor: "#6f7d8f",
    sea: "#0f1822",
    land: "#1d2630",
    coast: "#2c3d4e",
    border: "#5a5068",
    town: "#8492a4",
    good: "#56b4e9",
    fair: "#f0b94b",
    bad: "#ff7a70",
    none: "#4d5b6d",
  },
};
export const SHADES = 24;
// In pixels: the length of a typical road from which there is room for names and arrows.
const ROOMY = 40;
const MANY_STATIONS = 60;
const MANY_ROADS = 600;

function shades(stops) {
  const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
  return Array.from({ length: SHADES + 1 }, (_, shade) => {
    const place = (shade / SHADES) * (stops.length - 1);
    const [low, high] = [channels[Math.floor(place)], channels[Math.ceil(place)]];
    return `rgb(${low.map((value, i) => Math.round(value + (high[i] - value) * (place % 1)))})`;
  });
}
Object.values(PALETTES).forEach((palette) => (palette.shades = shades(palette.delay)));

export const colours = () => PALETTES[state.theme];
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** In screen pixels. Marks grow with the room between nodes, within limits. */
export function sizes(zoom) {
  const room = (state.roads?.typicalLength ?? 200) * zoom;
  const scale = (state.presenting ? 1.2 : 1) * (innerHeight > 950 ? 1.15 : 1);
  const onEarth = Boolean(state.roads?.earth) && !state.roads.numbered;
  return {
    node: scale * (onEarth ? clamp(room * 0.09, 1.1, 5) : clamp(room * (room > ROOMY ? 0.17 : 0.1), 1.3, 10)),
    line: room > ROOMY / 2 ? 1 : 0.6,
    band: clamp(room * 0.17, scale * (state.roads?.edges.size > MANY_ROADS ? 4.5 : 7), 12 * scale),
    station: scale * clamp(room * 0.26, state.stations.length > MANY_STATIONS ? 3.5 : clamp(room * 0.36, 4, 5.5), 10),
    text: scale * 11,
    roomy: room > ROOMY,
  };
}

/** The next round number from `value` up: 1, 1.5, 2, 3, 4, 5, 6, 8, 10, … */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((step) => step * power >= value * (1 - 1e-9));
}

// Finer figures than these would only show the solver's noise.
const WHOLE = ["vehicles", "stops", "trips", "waiting", "count"];
const NOISE = 1e-9;

/** A figure with its unit. Counts are whole, and the unit "count" is not written. */
export function quantity(value, unit = "", significant = 3) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value) < NOISE ? 0 : Math.abs(value);
  const most = WHOLE.includes(unit) ? 0 : 2;
  const decimals = clamp(significant - 1 - Math.floor(Math.log10(size || 1)), 0, most);
  const tiny = size > 0 && size < 10 ** -most / 2;
  const digits = tiny ? `<${10 ** -most}` : size.toLocaleString("en", { maximumFractionDigits: decimals });
  return `${value < 0 && size ? "−" : ""}${digits} ${unit === "count" ? "" : unit}`.trim();
}

export const signed = (value, ...format) => (value > 0 ? "+" : "") + quantity(value, ...format);
