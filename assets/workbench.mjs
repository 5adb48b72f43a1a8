// The page's entry point. Dash draws the layout; these modules run the editing, polling and map in it.
import { isFetching } from "./workbench/api.js";
import { startChecks } from "./workbench/checks.js";
import { startFrame } from "./workbench/frame.js";
import { listenForCommands, send } from "./workbench/commands.js";
import { startConvergence } from "./workbench/convergence.js";
import { demandTable } from "./workbench/demand-table.js";
import { startForms } from "./workbench/forms.js";
import { startHeadline } from "./workbench/headline.js";
import { startNetwork } from "./workbench/network/index.js";
import { isHoldingBack, startPublishing } from "./workbench/publish.js";
import { callbackFailed } from "./workbench/recovery.js";
import { state } from "./workbench/store.js";
import "./workbench/tour.js";
import "./workbench/variant-dialog.js";

window.evdash = { state, send, demandTable, callbackFailed, busy: () => isFetching() || isHoldingBack() };

// Asked for at once, so that the server solves while Dash is still loading.
const address = new URLSearchParams(location.search);
send({ do: "open_workspace", id: address.get("w"), example: address.get("example") });

function startWhenDrawn() {
  const cy = document.getElementById("network")?._cyreg?.cy;
  if (!cy) return setTimeout(startWhenDrawn, 20);
  startHeadline();
  startChecks();
  startPublishing();
  startFrame();
  startConvergence();
  startForms();
  startNetwork(cy);
  listenForCommands();
}
startWhenDrawn();
