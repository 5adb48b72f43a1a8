// The time slider. All frames are fetched when it is first used, so playing needs no server.
import { follower } from "../api.js";
import { handle } from "../commands.js";
import { byId, element } from "../dom.js";
import { state, update, watch } from "../store.js";
import { clamp, colours } from "./style.js";
import { restrictionColour } from "./restrictions.js";

const PLAY_SECONDS = 16;

// See `_packed` in evdash/dashboard/network/overlay.py.
function unpacked({ top, roots }) {
  const text = atob(roots);
  const values = new Float32Array(text.length / 2);
  for (let i = 0; i < values.length; i++) {
    values[i] = top * ((text.charCodeAt(2 * i) + 256 * text.charCodeAt(2 * i + 1)) / 65535) ** 2;
  }
  return values;
}

/** Bars above the slider, for the times when some road or station is closed or narrowed. */
function showClosureTimes({ picture, roads, stations }) {
  const parts = picture && roads ? [...roads.edges.values(), ...stations].filter(({ enabled }) => enabled) : [];
  const [first, last] = picture?.slider.period ?? [];
  const percent = (time) => 100 * clamp((time - first) / (last - first), 0, 1);
  const styles = parts
    .flatMap(({ restrictions = [] }) => restrictions)
    .sort((a, b) => b.factor - a.factor)
    .map((each) => {
      const colour = restrictionColour(each, colours());
      return `left: ${percent(each.start)}%; right: ${100 - percent(each.end)}%; background: ${colour}`;
    });
  byId("closure-times").replaceChildren(...[...new Set(styles)].map((style) => element("i", { style })));
}

export function startPlayback() {
  const slider = element("input", { type: "range", min: 0, value: 0, "aria-label": "Time" });
  byId("slider").prepend(slider);
  // How far through the period, from 0 to 1; null for the whole period.
  let share = null;

  function seek(to, changes = {}) {
    share = to;
    const { frames } = { ...state, ...changes };
    if (share === null || !frames) return update({ ...changes, frame: null, time: null });
    // A frame stands for the middle of its span of time.
    const [start, end] = frames.period;
    const frame = clamp(share * frames.times.length - 0.5, 0, frames.times.length - 1);
    update({ ...changes, frame, time: start + share * (end - start) });
  }

  const wanted = () => (share !== null && state.result ? { result: state.result.key } : null);
  const fetchFrames = follower("playback", wanted, (reply, asked) => {
    const series = Object.entries(reply?.series ?? {}).map(([name, values]) => [name, unpacked(values)]);
    seek(share, { frames: reply && { ...reply, series: Object.fromEntries(series), key: asked.result } });
  });

  function begin(at, playing) {
    const loaded = share !== null || state.frames?.key === state.result.key;
    seek(at, { playing });
    if (!loaded) fetchFrames();
  }

  let ticking = false;
  function tick(now, before = now) {
    ticking = state.playing;
    if (!ticking) return;
    const next = share + (state.frames ? Math.min(now - before, 250) / 1000 / PLAY_SECONDS : 0);
    if (next < 1) seek(next);
    else seek(null, { playing: false });
    requestAnimationFrame((later) => tick(later, now));
  }

  handle({
    play() {
      if (!state.result) return;
      begin(share === null || share >= 1 ? 0 : share, !state.playing);
      if (!ticking) tick(performance.now());
    },
    whole_period: () => seek(null, { playing: false }),
  });
  slider.oninput = () => begin(slider.value / slider.max, false);

  watch(["result"], ({ result }) => {
    slider.disabled = byId("play").disabled = !result;
    if (!result) seek(null, { playing: false });
    fetchFrames();
  });
  let workspace;
  watch(["workspace"], () => {
    if (state.workspace?.id !== workspace) seek(null, { playing: false });
    workspace = state.workspace?.id;
  });
  watch(["picture"], ({ picture }) => {
    const { steps, ticks } = picture?.slider ?? { steps: 1, ticks: [] };
    slider.max = steps;
    slider.value = steps * (share ?? 0);
    byId("ticks").replaceChildren(...ticks.map(([at, text]) => element("span", { style: `left: ${100 * at}%` }, text)));
  });
  watch(["picture", "roads", "stations", "theme"], showClosureTimes);
  watch(["time", "playing"], ({ frame, frames, playing }) => {
    const clock = frame === null ? "" : frames.clock[Math.round(share * (frames.clock.length - 1))];
    if (byId("clock").textContent !== clock) byId("clock").textContent = slider.ariaValueText = clock;
    slider.value = slider.max * (share ?? 0);
    slider.style.setProperty("--played", `${100 * (share ?? 0)}%`);
    byId("whole-period").ariaPressed = share === null;
    byId("play").ariaPressed = playing;
  });
}
