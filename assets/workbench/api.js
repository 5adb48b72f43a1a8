// Asking the server. Addresses are relative to the page, so they hold under any URL prefix.
import { toast } from "./dom.js";
import { state, update } from "./store.js";

const PATIENCE_MS = 120_000;
const LOOK_AGAIN_MS = 20;
const RETRY_MS = 1500;

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const isGatewayError = (status) => [502, 503, 504].includes(status);

let down = false;

/** The next reply counts as a recovery. */
export function noteOutage() {
  down = true;
}

/** The reply, or {error} for a refusal. Throws only where trying again may help. */
export async function ask(question, request) {
  try {
    const reply = await post(question, request);
    if (down) update({ recoveries: state.recoveries + 1 });
    down = false;
    return reply;
  } catch (error) {
    noteOutage();
    throw error;
  }
}

async function post(question, request) {
  const response = await fetch(`api/${question}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (response.status === 401) return { error: "You are signed out. Reload the page to sign in again." };
  if (isGatewayError(response.status)) throw new Error(response.statusText);
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  return {
    error: error ?? `The server could not do that (error ${response.status}). Its log has the cause.`,
    passing: response.status >= 500,
  };
}

let following = 0;

/** Whether anything on the page still waits for its content. */
export const isFetching = () => following > 0;

/**
 * A function that fetches `question` anew. Calls made while it waits merge into one, for the newest state.
 * `request` gives null if there is nothing to ask; `use` gets the reply (then null) and the request.
 */
export function follower(question, request, use, mustWait = () => false) {
  let waiting = false;
  let wanted = false;
  return async function follow() {
    wanted = true;
    if (waiting) return;
    waiting = true;
    following++;
    while (wanted) {
      while (mustWait()) await pause(LOOK_AGAIN_MS);
      wanted = false;
      const asked = request();
      const reply = asked && (await ask(question, asked).catch(() => undefined));
      if (reply === undefined) {
        wanted = true;
        await pause(RETRY_MS);
      } else if (!reply?.error) use(reply, asked);
      // A running solve's snapshots expire; the next one is on its way.
      else if (!reply.missing) toast(reply.error, "error");
    }
    waiting = false;
    following--;
  };
}
