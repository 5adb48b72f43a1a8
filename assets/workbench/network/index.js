// The network panel. Cytoscape holds the nodes, roads and stations, and pans and zooms. Traffic is painted
// on a canvas below it and labels on one above, since restyling thousands of its edges is too slow to play.
import { follower } from "../api.js";
import { handle, send } from "../commands.js";
import { state, update, watch } from "../store.js";
import { buildRoads } from "./geometry.js";
import { startGraph } from "./graph.js";
import { startBasemap } from "./canvas/basemap.js";
import { startLegend } from "./legend.js";
import { startPainting } from "./canvas/paint.js";
import { startPlayback } from "./playback.js";
import { startPointer } from "./pointer.js";
import { startSearch } from "./search.js";
import { startSources } from "./sources.js";
import { startViewport } from "./viewport.js";

function useDrawing(drawing, asked) {
  if (!drawing || asked.workspace !== state.workspace.id) return;
  const { stations, units, labelled, sources, notes, usesOsm } = drawing;
  const kept = state.roads?.workspace === asked.workspace ? state.roads : null;
  const roads = drawing.roads ? buildRoads(drawing, asked.workspace, kept) : state.roads;
  update({ roads, stations, units, labelled, sources, notes, usesOsm });
  if (!kept) update({ picked: [], roadColours: null });
  if (asked.scenario === state.scenario.key) dropWhatIsGone();
  if (!kept) chooseFirstTool(roads);
}

function chooseFirstTool(roads) {
  // On a phone, a finger that scrolls or points must not build anything.
  if (matchMedia("(max-width: 900px)").matches) send({ do: "tool", tool: { name: "select" } });
  else if (!roads.nodes.size) send({ do: "tool", tool: { name: "node" } });
  else if (state.tool.name !== "charger") document.getElementById("charger-dc150").click();
}

function dropWhatIsGone() {
  const { selection, tool, roads, stations } = state;
  const has = { node: roads.nodes, edge: roads.edges, station: new Set(stations.map(({ id }) => id)) };
  if (state.picked.some((id) => !has.node.has(id))) update({ picked: state.picked.filter((id) => has.node.has(id)) });
  if (has[selection?.kind]?.has(selection.id) === false) update({ selection: null });
  if ((tool.station && !has.station.has(tool.station)) || (tool.from && !has.node.has(tool.from))) {
    send({ do: "finish_tool" });
  }
}

function followServer() {
  const drawing = ({ workspace, scenario, roads } = state) =>
    workspace && {
      workspace: workspace.id,
      scenario: scenario.key,
      roads: roads?.workspace === workspace.id ? roads.key : null,
    };
  watch(["workspace", "scenario"], follower("drawing", drawing, useDrawing));

  // A large network takes seconds to arrive. Until then, the one before it must not be read or clicked.
  watch(["workspace", "roads"], ({ workspace, roads }) =>
    document.getElementById("map").setAttribute("aria-busy", roads?.workspace !== workspace?.id),
  );

  const picture = ({ result, baseline } = state) =>
    result && { result: result.key, baseline: baseline?.key === result.key ? null : baseline?.key };
  const usePicture = (reply, asked) => update({ picture: reply && { ...reply, key: asked.result } });
  watch(["result", "baseline", "checked"], follower("picture", picture, usePicture));

  const highlight = ({ result, selection } = state) => result && selection && { result: result.key, selection };
  const useHighlight = (reply, asked) => update({ highlight: reply && { ...reply, kind: asked.selection.kind } });
  watch(["result", "selection"], follower("highlight", highlight, useHighlight));
}

export function startNetwork(cy) {
  handle({
    colour_roads: ({ classes, legend, title }) =>
      update({ roadColours: classes.length ? { classes: new Map(classes), legend, title } : null }),
  });
  followServer();
  startViewport(cy);
  startGraph(cy);
  startBasemap();
  startPainting(cy);
  startPointer(cy);
  startLegend();
  startSources();
  startPlayback();
  startSearch();
}
