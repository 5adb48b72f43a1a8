// Every click, key and panel request is a command: {do: name, ...}. Those that only change the view are
// handled in the browser; the rest go to the server's queue (evdash/dashboard/sync/actions.py).
import { byId, setProps, toast } from "./dom.js";
import { state, update, updateByValue } from "./store.js";
import { enqueue } from "./sync.js";

const local = new Map();

/** Handle commands of these names in the browser. */
export function handle(handlers) {
  Object.entries(handlers).forEach(([name, handler]) => local.set(name, handler));
}

/** Resolves to the refusal, or null. The caller shows it. */
export async function attempt(command) {
  if (!local.has(command.do)) return enqueue(command);
  local.get(command.do)(command);
  return null;
}

export async function send(command) {
  const refusal = await attempt(command);
  if (refusal) toast(refusal, "error");
}

handle({
  select({ selection, reveal }) {
    updateByValue({ selection: selection ?? null, ...(selection && { page: "selection" }) });
    if (reveal) send({ do: "reveal" });
  },
  // Moving or copying a station takes one click, and then gives way to the tool before.
  tool: ({ tool }) => update({ tool: tool.station ? { ...tool, before: state.tool.before ?? state.tool } : tool }),
  finish_tool: () => update({ tool: state.tool.before ?? { ...state.tool, from: undefined } }),
  page: ({ page }) => update({ page }),
  map({ map }) {
    update({ map });
    send({ do: "whole_period" });
  },
  widen: () => update({ wide: !state.wide }),
  present() {
    update({ presenting: !state.presenting, wide: false });
    if (state.presenting && byId("tab-convergence").dataset.active) byId("tab-stations").click();
  },
  theme: () => update({ theme: state.theme === "dark" ? "light" : "dark" }),
  mark: ({ values, label, chosen }) =>
    update({ marks: values.length || chosen.length ? { values: new Map(values), label, chosen } : null }),
  show_tab({ tab }) {
    if (state.presenting) update({ wide: true });
    window.evdashResults.open(tab);
  },
  download: ({ what }) => setProps("results-wanted", { data: { file: what, at: Date.now() } }),
  notify: ({ message, kind }) => toast(message, kind),
});

function removeSelected() {
  const { kind, id } = state.selection ?? {};
  if (["station", "edge", "node"].includes(kind)) send({ do: "edit", edit: { op: `remove_${kind}`, [kind]: id } });
}

function stepBack() {
  if (state.tool.from || state.tool.station) send({ do: "finish_tool" });
  else if (state.selection) send({ do: "select", selection: null });
  else if (state.presenting) send({ do: "present" });
  else send({ do: "tool", tool: { name: "select" } });
}

function onKey(event) {
  const { target } = event;
  const popup = target.closest?.("dialog, [role=dialog], [role=menu]");
  if (event.defaultPrevented || (popup && !popup.querySelector("#demand-grid"))) return;
  const typing = target.matches?.("textarea, select, input:not([type=checkbox], [type=range])");
  const key = event.key?.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
    // In a field with unsent text, the keys undo the typing.
    if (typing && target.tagName !== "SELECT" && target.value !== target.dataset.sent) return;
    event.preventDefault();
    send({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
  } else if (popup || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  else if (key === "escape") stepBack();
  else if ((key === "delete" || key === "backspace") && !target.closest("#results")) removeSelected();
  else if (key === "/" || (key === " " && target.matches("body, #form"))) {
    event.preventDefault();
    send({ do: key === "/" ? "search" : "play" });
  }
}

export function listenForCommands() {
  document.addEventListener("keydown", onKey);
  document.addEventListener(
    "click",
    (event) => {
      const source = event.target.closest?.("[data-command]");
      if (source && !source.disabled) send(JSON.parse(source.dataset.command));
    },
    true,
  );
}
