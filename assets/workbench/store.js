// The state of this browser tab, and who follows which part of it.

export const state = {
  // From the server, by sync.js.
  workspace: null,
  revision: null,
  scenario: null,
  steps: {},
  result: null,
  progress: null,
  baseline: null,
  variants: [],
  status: { state: "waiting", text: "Loading", detail: "" },
  notices: [],
  pending: [],
  // How often the server has come back after an outage, by api.js.
  recoveries: 0,
  // Whether the figures on screen are marked as out of date, by publish.js.
  stale: false,
  // The keys of the results whose accuracy has been checked, by checks.js.
  checked: null,
  // The user's view.
  selection: null,
  tool: { name: "charger", charger: "dc150", label: "DC 150 kW" },
  page: "selection",
  map: "flow",
  theme: "light",
  presenting: false,
  wide: false,
  playing: false,
  frame: null,
  time: null,
  // What the map draws.
  roads: null,
  stations: [],
  units: {},
  picture: null,
  frames: null,
  highlight: null,
  marks: null,
  roadColours: null,
  picked: [],
  labelled: [],
  sources: [],
  notes: [],
  usesOsm: false,
  basemap: null,
  towns: [],
  tiles: false,
  hovered: null,
};

const watchers = [];

/** Change some keys, then tell each watcher of any of them once. */
export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react(state);
  }
}

/** The same, for small values that arrive as fresh but equal copies. */
export function updateByValue(changes) {
  const differs = ([key, value]) => JSON.stringify(state[key]) !== JSON.stringify(value);
  update(Object.fromEntries(Object.entries(changes).filter(differs)));
}

/** Call `react` now, and whenever one of the keys changes. */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react(state);
}

export const isStale = () => Boolean(state.result) && state.result.scenario !== state.scenario.key;
export const isRunning = () => Boolean(state.progress?.running);
