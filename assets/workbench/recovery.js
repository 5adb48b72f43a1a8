// Dash does not repeat a callback that an outage has cut off. The command queue waits for the server instead,
// and the panels then draw again (publish.js).
import { isGatewayError, noteOutage, pause } from "./api.js";
import { toast } from "./dom.js";
import { state } from "./store.js";
import { enqueue } from "./sync.js";

// A request that itself brings the server down must not be repeated at once.
const REST_MS = 5000;

let recovering = false;
let failedAgain = false;

export async function callbackFailed(error) {
  if (!(isGatewayError(error.status) || error.message?.includes("did not respond"))) return;
  failedAgain = true;
  if (recovering) return;
  recovering = true;
  if (state.status.state !== "offline") toast("The server did not answer. If nothing follows, try again.", "error");
  while (failedAgain) {
    failedAgain = false;
    noteOutage();
    await enqueue({ do: "refresh" });
    await pause(REST_MS);
  }
  recovering = false;
}
