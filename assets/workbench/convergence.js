// Δh and QoPI as two small lines in the top bar, so that a solve is in sight whichever tab is open.
import { byId, element, svg } from "./dom.js";
import { watch } from "./store.js";

const [WIDTH, HEIGHT] = [44, 14];
// `column` is the measure's place in `Iteration` (evdash/equilibrium/result.py).
const MEASURES = [
  { label: "Δh", column: 2 },
  { label: "QoPI", column: 5 },
];

const written = (value) => (value >= 0.01 && value < 1e5 ? `${Number(value.toPrecision(2))}` : value.toExponential(1));

/** On a log scale, where a value of 0 lies on the floor. */
function points(values) {
  const logs = values.filter((value) => value > 0).map(Math.log);
  const [low, high] = [Math.min(...logs), Math.max(...logs)];
  const level = (value) => (value > 0 ? (high > low ? (Math.log(value) - low) / (high - low) : 0.5) : 0);
  const x = (index) => (values.length > 1 ? (WIDTH * index) / (values.length - 1) : WIDTH);
  return values.map((value, index) => [x(index), HEIGHT - 1 - (HEIGHT - 2) * level(value)]);
}

function show({ progress }) {
  const cells = MEASURES.flatMap(({ label, column }) => {
    const values = (progress?.history ?? []).map((row) => row[column]).filter(Number.isFinite);
    const last = values.at(-1);
    const line = points(values);
    const end = line.at(-1);
    return [
      element("span", {}, label),
      svg(
        "svg",
        { viewBox: `0 0 ${WIDTH} ${HEIGHT}` },
        svg("polyline", { points: line.join(" ") }),
        end && svg("circle", { cx: end[0], cy: end[1], r: 1 }),
      ),
      element("b", {}, last === undefined ? "–" : last ? written(last) : "0"),
    ];
  });
  byId("convergence").replaceChildren(...cells);
}

export const startConvergence = () => watch(["progress"], show);
