// Keeping the frame of the page in step with the state: status, buttons, hint, theme.
import { byId, element, icon, setProps } from "./dom.js";
import { button } from "./form-items.js";
import { isRunning, isStale, state, update, watch } from "./store.js";

const THEME_KEY = "evdash-theme";

const press = (id, pressed) => byId(id).setAttribute("aria-pressed", pressed);

// The presentation view keeps the solver's words from the room.
const PLAIN_STATUS = {
  converged: "Up to date",
  unsettled: "Charging figures are rough",
  solving: "Calculating…",
  waiting: "Calculating…",
  missed: "Rough figures",
  stopped: "Not calculated",
  failed: "Not calculated",
  empty: "No trips yet",
};

function showStatus({ status, presenting, progress }) {
  const plain = presenting && PLAIN_STATUS[status.state];
  const took = progress?.seconds ? `, in ${progress.seconds.toFixed(2)} s` : "";
  const title = plain || status.detail || `${status.text}${took}`;
  Object.assign(byId("status"), { textContent: plain || status.text, title });
  document.body.dataset.status = status.state;
  const hadFocus = ["solve", "stop"].includes(document.activeElement.id);
  byId("solve").hidden = isRunning();
  byId("stop").hidden = !isRunning();
  if (hadFocus) byId(isRunning() ? "stop" : "solve").focus();
}

function caveat() {
  if (isStale()) return "Out of date: these figures belong to the scenario before your last edit";
  if (state.result?.status === "running") return "Preliminary: these figures are still changing";
  if (state.result && state.result.status !== "converged") {
    return state.presenting
      ? "Rough figures: the calculation ended early"
      : "Not an equilibrium: the solve missed its target";
  }
  if (state.status.state === "unsettled") return "Rough figures: waits, energy and revenue have not settled";
  if (state.workspace?.snapshot) return "Shared snapshot: editing makes your own copy";
  return "";
}

function toolHint({ tool, roads }) {
  const from = roads?.nodes.get(tool.from);
  const origin = from && (from.name ?? `node ${from.id}`);
  return {
    charger: `Click a node to place a ${tool.label} station`.replace(" a AC", " an AC"),
    select: "Click a node, road or station to edit it",
    pick: "Click nodes to pick them as candidates, and again to drop them",
    erase: "Click a station to remove it",
    node: "Click the canvas to add a node, or drag one",
    road: origin ? `Road from ${origin}: click its other end (Shift for one way)` : "Click where the road starts",
    trip: origin ? `Trips from ${origin}: click their destination` : "Click where the trips start",
    move: "Click the node to move the station to",
    copy: "Click the node to copy the station to",
  }[tool.name];
}

function showNotices({ notices, presenting }) {
  const rows = notices
    .filter(({ solver }) => !(solver && presenting))
    .map(({ text, button: action, icon: sign = "warning" }) => {
      const made = action && button(action);
      made?.show(action);
      return element("div", {}, icon(sign), element("span", {}, text), made);
    });
  byId("notices").replaceChildren(...rows);
}

function showHint({ status, tool, presenting }) {
  const hint = byId("hint");
  const detail = !(tool.from || tool.station) && (!presenting || status.state === "offline") && status.detail;
  hint.textContent = detail || toolHint(state);
  hint.dataset.kind = detail ? status.state : "tool";
}

function showTool({ tool }) {
  const chosen = tool.name === "charger" ? `charger-${tool.charger}` : `tool-${tool.name}`;
  document.querySelectorAll("#palette button, #tools button").forEach(({ id }) => press(id, id === chosen));
  byId("map").dataset.tool = tool.name;
}

function showSteps({ steps, pending }) {
  for (const [step, title] of [
    ["undo", "Undo (Ctrl+Z)"],
    ["redo", "Redo (Ctrl+Y)"],
  ]) {
    // A queued edit will be there to undo by the time that this click is dealt with.
    byId(step).disabled = !steps[step] && !pending.length;
    byId(step).title = steps[step] ? `${title}: ${steps[step]}` : title;
  }
}

function showBaseline({ baseline, result, map, frame }) {
  const pinned = Boolean(baseline) && baseline.key === result?.key;
  byId("pin").disabled = !result || isStale() || isRunning() || pinned;
  byId("network-panel").classList.toggle("comparing", Boolean(baseline));
  const showsChange = map === "change" && frame === null && !pinned;
  byId("show-change").disabled = pinned;
  byId("show-change").title = pinned
    ? "Edit something to see its change from the baseline"
    : "Change from the baseline";
  press("show-flow", !showsChange);
  press("show-change", showsChange);
}

function showView({ presenting, wide }) {
  document.documentElement.classList.toggle("presenting", presenting);
  document.body.classList.toggle("presenting", presenting);
  document.body.classList.toggle("wide", wide);
  press("present", presenting);
  press("widen", wide);
  press("show-charts", wide);
}

/** Reading a large file or writing a report gives no progress of its own. */
function showBusy() {
  document.body.classList.toggle("busy", state.pending.length > 0 || isRunning() || window.store.getState().isLoading);
}

function startTheme() {
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const remembered = localStorage.getItem(THEME_KEY);
  update({ theme: ["light", "dark"].includes(remembered) ? remembered : preferred });
  watch(["theme"], ({ theme }) => {
    // The map reads its colours from the page at once, before Mantine would have set this.
    document.documentElement.dataset.mantineColorScheme = theme;
    setProps("mantine", { forceColorScheme: theme });
    if (theme === preferred) localStorage.removeItem(THEME_KEY);
    else localStorage.setItem(THEME_KEY, theme);
  });
}

export function startFrame() {
  startTheme();
  watch(["status", "progress", "presenting"], showStatus);
  watch(["result", "scenario", "workspace", "status", "presenting"], () => (byId("caveat").textContent = caveat()));
  watch(["notices", "presenting"], showNotices);
  watch(["status", "tool", "presenting"], showHint);
  watch(["pending", "progress"], showBusy);
  window.store.subscribe(showBusy);
  watch(["tool"], showTool);
  watch(["steps", "pending"], showSteps);
  watch(["baseline", "result", "scenario", "progress", "map", "frame"], showBaseline);
  watch(["presenting", "wide"], showView);
  watch(["page"], ({ page }) => [...byId("pages").children].forEach(({ id }) => press(id, id === `page-${page}`)));
  watch(["workspace"], ({ workspace }) => {
    byId("scenario-name").textContent = workspace?.name ?? "Scenario";
    document.title = workspace ? `${workspace.name} · evdash` : "evdash";
  });
}
