// The headline figures are the answer to a click, so they go ahead of the panels and past Dash's callbacks.
import { follower } from "./api.js";
import { state, watch } from "./store.js";

const HEAD_START_MS = 150;

let aheadUntil = 0;

/** Whether the panels should wait: drawing a plot would hold up figures that are about to arrive. */
export const headlineIsDue = () => performance.now() < aheadUntil;

function show({ markup }) {
  window.evdashResults.showHeadline(markup);
  requestAnimationFrame(() => (aheadUntil = 0));
}

export function startHeadline() {
  const follow = follower("headline", () => ({ result: state.result, baseline: state.baseline }), show);
  watch(["result", "baseline", "checked"], () => {
    aheadUntil = performance.now() + HEAD_START_MS;
    follow();
  });
}
