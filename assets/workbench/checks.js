// Asking for the checks that tell a real change from the solver's inaccuracy (evdash/dashboard/results/checks.py).
import { follower } from "./api.js";
import { headlineIsDue } from "./headline.js";
import { isRunning, isStale, state, update, watch } from "./store.js";

const RETRY_MS = 500;

function request() {
  const { workspace, scenario, result, baseline, variants } = state;
  if (!result || isRunning() || isStale()) return null;
  const results = [...new Set([baseline, result, ...variants].map((each) => each?.key).filter(Boolean))];
  return results.length > 1 ? { workspace: workspace.id, scenario: scenario.key, results } : null;
}

export function startChecks() {
  const use = (reply, asked) => {
    if (reply?.done) update({ checked: asked.results.join() });
    else if (reply) setTimeout(follow, RETRY_MS);
  };
  // A check is a solve, and would take the processor from the headline figures.
  const follow = follower("check", request, use, headlineIsDue);
  watch(["result", "baseline", "variants", "progress"], follow);
  watch(["checked"], ({ checked }) => window.evdashResults.setChecked(checked));
}
