// The queue of commands for the server, and the polling of a solve.
// One exchange is under way at a time: each edit builds on the one before, and none is dropped.
import { ask, pause } from "./api.js";
import { toast } from "./dom.js";
import { isRunning, state, update, updateByValue } from "./store.js";

const FIRST_POLL_MS = 20;
const SLOWEST_POLL_MS = 250;
const RETRY_MS = 1000;
const ERROR_RETRY_MS = 3000;
const MOST_ROWS = 600;
const OFFLINE = {
  state: "offline",
  text: "No connection",
  detail: "The server does not answer. Your edits wait in this tab, and are sent when it is back.",
};

const queue = [];
let processing = false;
let wake = () => {};
let runSeenAt = 0;
let lastMade;

/** Resolves, once the server has dealt with the command, to its refusal or null. */
export function enqueue(command) {
  return new Promise((resolve) => {
    queue.push({ command, resolve, selection: state.selection });
    showQueue();
    wake();
    processQueue();
  });
}

function showQueue() {
  update({ pending: queue.map((entry) => entry.command) });
}

async function processQueue() {
  if (processing) return;
  processing = true;
  try {
    while (queue.length || isRunning()) {
      if (!queue.length) await restUntilPoll();
      await exchange(queue[0]);
    }
  } finally {
    processing = false;
  }
}

// Quick solves are polled quickly; long ones leave the server in peace.
function restUntilPoll() {
  const rest = Math.min(SLOWEST_POLL_MS, FIRST_POLL_MS + (performance.now() - runSeenAt) / 30);
  return Promise.race([pause(rest), new Promise((resolve) => (wake = resolve))]);
}

async function exchange(entry) {
  const request = {
    workspace: state.workspace?.id,
    revision: state.revision,
    scenario: state.scenario?.key,
    run: state.progress?.run,
    cursor: state.progress?.history.at(-1)?.[0] ?? -1,
    command: entry?.command,
  };
  const reply = await ask("sync", request).catch(() => null);
  if (!reply) {
    updateByValue({ status: OFFLINE });
    return pause(RETRY_MS);
  }
  // A fault on the server may pass, and the solve goes on meanwhile.
  if (reply.passing && !entry) {
    updateByValue({ status: { ...OFFLINE, text: "Server error", detail: reply.error } });
    return pause(ERROR_RETRY_MS);
  }
  if (!reply.error) accept(reply, entry);
  else if (!entry || !state.workspace || state.status.state === "offline") fail(reply.error);
  if (entry) {
    queue.shift();
    showQueue();
    entry.resolve(reply.error ?? null);
  }
}

function fail(detail) {
  const progress = state.progress && { ...state.progress, running: false };
  updateByValue({ status: { state: "failed", text: "Not solved", detail }, progress });
}

function accept(reply, entry) {
  // Kept apart, so that an edit does not wake all that follows the workspace.
  const { revision, ...workspace } = reply.workspace;
  const { scenario, steps, baseline, variants, status, notices } = reply;
  const opened = workspace.id !== state.workspace?.id;
  const progress = grown(reply.run);
  // Until the new solve has a flow, the last picture stays, even if it was only a snapshot.
  const keepShown = !opened && progress?.running && reply.result?.status !== "running" && state.result;
  const changes = { workspace, revision, scenario, steps, baseline, variants, status, notices, progress };
  if (!keepShown) changes.result = reply.result;
  if (opened) Object.assign(changes, { selection: null, marks: null });
  // What an edit made becomes selected, unless the user has chosen something else in the meantime.
  if (reply.made && (state.selection === entry.selection || state.selection === lastMade)) {
    Object.assign(changes, { selection: reply.made, page: "selection" });
  }
  // The baseline that a first edit pins by itself leaves the map as it is.
  if (baseline?.key !== state.baseline?.key) changes.map = baseline && !entry?.command.edit ? "change" : "flow";
  updateByValue(changes);
  if (reply.made && changes.selection) lastMade = state.selection;
  if (opened) history.replaceState(null, "", `?w=${encodeURIComponent(workspace.id)}`);
  if (reply.notice) toast(reply.notice);
}

function grown(run) {
  if (!run) return null;
  const same = run.id === state.progress?.run;
  if (!same) runSeenAt = performance.now();
  let history = same && run.active ? [...state.progress.history, ...run.rows] : run.rows;
  if (history.length > MOST_ROWS) history = history.filter((_, i) => i % 2 === 0 || i === history.length - 1);
  return { run: run.id, running: run.active, seconds: run.active ? null : run.seconds, history };
}

addEventListener("beforeunload", (event) => {
  if (queue.some((entry) => entry.command.do === "edit")) event.preventDefault();
});
