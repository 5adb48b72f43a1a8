// Handing the tab's state to the Dash stores that the result panels read (evdash/dashboard/ids.py).
import { setProps } from "./dom.js";
import { headlineIsDue } from "./headline.js";
import { isRunning, isStale, state, update, watch } from "./store.js";

const VIEW = ["workspace", "baseline", "variants", "selection", "theme", "presenting"];
const STREAMED = ["result", "progress"];
// Most solves end within this time, and redrawing the old result meanwhile would delay the new one.
const QUIET_MS = 700;
const LOOK_AGAIN_MS = 15;

const published = {};
let timer = null;
let quietUntil = 0;

function publish(id, data) {
  if (published[id] === data) return;
  published[id] = data;
  setProps(id, { data });
}

function publishAll() {
  clearTimeout(timer);
  timer = null;
  publish("scenario", state.scenario);
  if (!isRunning()) quietUntil = Infinity;
  else quietUntil = Math.min(quietUntil, performance.now() + QUIET_MS);
  const opened = Boolean(published.workspace) && published.workspace.id !== state.workspace.id;
  const quiet = !opened && (headlineIsDue() || (isRunning() && performance.now() < quietUntil));
  // Dash drops a callback's answer when its input changes again, so a stream that outran the panels would
  // leave them blank. While a solve runs, they get its newest state only once they have drawn the last.
  const outdated = STREAMED.some((id) => published[id] !== state[id]);
  const drawing = !opened && outdated && isRunning() && state.result && window.store.getState().isLoading;
  if (quiet || drawing) timer = setTimeout(publishAll, LOOK_AGAIN_MS);
  if (quiet) return;
  [...(drawing ? [] : STREAMED), ...VIEW].forEach((id) => publish(id, state[id]));
  const stale = isStale() || Boolean(published.result && published.result.scenario !== state.scenario.key);
  publish("stale", stale);
  document.body.classList.toggle("stale", stale);
  update({ stale });
  if (opened) window.evdashResults.clear();
}

export const isHoldingBack = () => timer !== null;

export function startPublishing() {
  watch(["scenario", ...STREAMED, ...VIEW], publishAll);
  // An outage may have cut off any panel's callback.
  watch(["recoveries"], ({ recoveries }) => {
    if (!recoveries) return;
    for (const [id, data] of Object.entries(published)) setProps(id, { data: structuredClone(data) });
  });
}
