// Handing the tab's state to the Dash stores that the result panels read (evdash/dashboard/ids.py).
import { setProps } from "./dom.js";
import { isRunning, isStale, state, watch } from "./store.js";

const AT_ONCE = ["workspace", "scenario", "baseline", "variants", "selection", "theme", "presenting", "time"];
const STREAMED = ["result", "progress"];
const LOOK_AGAIN_MS = 30;

const published = {};
let timer;

function publish(id, data) {
  if (published[id] === data) return;
  published[id] = data;
  setProps(id, { data });
}

// Dash drops a callback's answer when its input changes again, so a stream that outran the panels would
// leave them blank. While a solve runs, they get its newest state only once they have drawn the last.
function stream() {
  clearTimeout(timer);
  const outdated = STREAMED.some((id) => published[id] !== state[id]);
  if (outdated && isRunning() && state.result && window.store.getState().isLoading) {
    timer = setTimeout(stream, LOOK_AGAIN_MS);
  } else STREAMED.forEach((id) => publish(id, state[id]));
  const stale = isStale() || Boolean(published.result && published.result.scenario !== state.scenario.key);
  publish("stale", stale);
  document.body.classList.toggle("stale", stale);
}

export function startPublishing() {
  watch([...STREAMED, ...AT_ONCE], () => {
    stream();
    AT_ONCE.forEach((id) => publish(id, state[id]));
  });
}
