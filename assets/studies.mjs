// The Plan tab (evdash/dashboard/studies): its commands, and when it asks the server for news.
import { pause } from "./workbench/api.js";
import { handle, send } from "./workbench/commands.js";
import { byId, setProps } from "./workbench/dom.js";
import { isRunning, state, watch } from "./workbench/store.js";

const POLL_MS = 600;
const LONGEST_SILENCE_MS = 5000;

let polledAt = 0;

// The time makes a repeated request differ from the last one, or Dash would ignore it.
const request = (command) => setProps("studies-request", { data: { ...command, at: performance.now() } });

function poll() {
  polledAt = performance.now();
  setProps("studies-tick", { data: polledAt });
}

function open(kind) {
  setProps("studies-kind", { value: kind });
  send({ do: "show_tab", tab: "studies" });
}

handle({
  study: request,
  plan: ({ kind }) => open(kind ?? "siting"),
  sweep_value({ parameter }) {
    open("sweep");
    setProps("studies-first", { value: parameter });
    request({ action: "sweep_value", parameter });
  },
  async download_brief() {
    while (state.pending.length || isRunning() || window.evdash.busy()) await pause(100);
    byId("report").click();
  },
});

// Dash drops an answer when its input changes again, so a poll waits for the page to be idle. It keeps no
// flag of its own, which a request that an outage cut off would leave set.
setInterval(() => {
  if (!document.querySelector("#studies-status progress")?.offsetParent) return;
  if (!window.store.getState().isLoading || performance.now() - polledAt > LONGEST_SILENCE_MS) poll();
}, POLL_MS);

watch(["recoveries"], ({ recoveries }) => recoveries && poll());
watch(["picked"], ({ picked }) => {
  if (byId("studies-candidates")) setProps("studies-candidates", { value: picked.join(", ") });
});

window.evdashStudies = {
  /** `click` comes from a sweep's plot or from its table. */
  openPoint(click, id) {
    const point = click?.colId === "open" ? click.rowId : click?.points?.[0].customdata;
    if (point !== undefined) request({ action: "open", id, point });
  },
};
