// The command queue (assets/workbench/sync.js), against a server that answers only when a test says so.
import assert from "node:assert/strict";
import { afterEach, beforeEach, mock, test } from "node:test";

const requests = [];
const listeners = {};
globalThis.addEventListener = (name, listener) => (listeners[name] = listener);
globalThis.history = { replaceState() {} };
globalThis.fetch = (_, { body }) =>
  new Promise((resolve, reject) => requests.push({ sent: JSON.parse(body), resolve, reject }));

const { enqueue } = await import("../../assets/workbench/sync.js");
const { state, update } = await import("../../assets/workbench/store.js");

const edit = (op) => ({ do: "edit", edit: { op } });
const settle = () => new Promise(setImmediate);

function reply(revision, changes = {}) {
  return {
    workspace: { id: "w", revision },
    scenario: { key: `s${revision}` },
    steps: {},
    baseline: null,
    variants: [],
    status: { state: "converged" },
    result: null,
    run: null,
    ...changes,
  };
}

/** Answer the one request under way, and give what it had sent. */
async function answer(content, status = 200) {
  assert.equal(requests.length, 1);
  const { sent, resolve } = requests.shift();
  resolve({ ok: status === 200, status, json: async () => content });
  await settle();
  return sent;
}

async function wait() {
  mock.timers.tick(5000);
  await settle();
}

beforeEach(async () => {
  mock.timers.enable({ apis: ["setTimeout"] });
  update({ selection: null });
  enqueue({ do: "open_workspace" });
  await answer(reply(0));
});

afterEach(() => {
  mock.timers.reset();
  assert.deepEqual([requests, state.pending], [[], []]);
});

test("fast clicks go out one at a time, each built on the one before", async () => {
  const ops = ["a", "b", "c", "d", "e"];
  const refusals = ops.map((op) => enqueue(edit(op)));
  assert.equal(state.pending.length, 5);
  for (const [index, op] of ops.entries()) {
    const sent = await answer(reply(index + 1));
    assert.deepEqual([sent.command.edit.op, sent.revision, sent.scenario], [op, index, `s${index}`]);
  }
  assert.deepEqual(await Promise.all(refusals), [null, null, null, null, null]);
});

test("a refusal reaches its sender, and the next command goes on", async () => {
  const refused = enqueue(edit("bad"));
  enqueue(edit("good"));
  await answer({ error: "Enter a number." }, 400);
  assert.equal(await refused, "Enter a number.");
  assert.equal(state.status.state, "converged");
  assert.equal((await answer(reply(1))).revision, 0);
});

test("an edit outlasts an outage and a gateway error", async () => {
  const done = enqueue(edit("kept"));
  requests.shift().reject(new TypeError("Failed to fetch"));
  await settle();
  assert.equal(state.status.state, "offline");
  await wait();
  await answer({}, 502);
  await wait();
  assert.equal((await answer(reply(1))).command.edit.op, "kept");
  assert.equal(await done, null);
  assert.equal(state.status.state, "converged");
});

test("a solve is polled from its last row until it ends, and a click need not wait for the poll", async () => {
  const run = (active, rows) => ({ run: { id: "r", active, rows, seconds: 1 } });
  enqueue({ do: "solve" });
  await answer(reply(0, run(true, [[0], [1]])));
  await wait();
  assert.equal((await answer(reply(0, run(true, [[2]])))).cursor, 1);
  assert.deepEqual(state.progress.history, [[0], [1], [2]]);
  enqueue({ do: "stop" });
  await settle();
  assert.equal((await answer(reply(0, run(false, [[0], [2]])))).command.do, "stop");
  await wait();
  assert.deepEqual(state.progress, { run: "r", running: false, seconds: 1, history: [[0], [2]] });
});

test("what an edit made is selected, unless the user has chosen something else", async () => {
  const made = { kind: "station", id: "new" };
  enqueue(edit("add"));
  await answer(reply(1, { made }));
  assert.deepEqual(state.selection, made);
  enqueue(edit("add"));
  update({ selection: { kind: "edge", id: "ab" } });
  await answer(reply(2, { made }));
  assert.equal(state.selection.id, "ab");
});

test("leaving the page asks first, but only while an edit is unsent", async () => {
  const event = { preventDefault: mock.fn() };
  enqueue(edit("unsent"));
  listeners.beforeunload(event);
  await answer(reply(1));
  listeners.beforeunload(event);
  assert.equal(event.preventDefault.mock.callCount(), 1);
});
