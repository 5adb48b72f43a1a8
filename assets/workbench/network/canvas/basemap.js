// Sea, land and borders under a network on Earth, and the scale.
import { follower } from "../../api.js";
import { handle } from "../../commands.js";
import { byId } from "../../dom.js";
import { state, update, watch } from "../../store.js";
import { clamp } from "../style.js";

// In metres a pixel. The coast is right to about a kilometre, so it fades out on the scale of streets.
const COAST_FADES = { from: 30, to: 12 };
const LONGEST_SCALE_PIXELS = 90;

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) {
    for (let i = 0; i < line.length; i += 2) path[i ? "lineTo" : "moveTo"](line[i], line[i + 1]);
  }
  return path;
}

function sheetOf({ extent: [west, south, east, north], land, borders }) {
  return {
    extent: pathOf([[west, south, east, south, east, north, west, north]]),
    land: pathOf(land),
    borders: pathOf(borders),
    holds: ({ x, y }) => x > west && x < east && y > south && y < north,
  };
}

export function paintBasemap(pen, view) {
  const { basemap, roads } = state;
  const { earth } = roads;
  if (!earth || basemap?.key !== earth.key) return;
  const { x, y } = view.onScreen({ x: earth.left, y: earth.top });
  const toScreen = new DOMMatrix([view.zoom * earth.across, 0, 0, view.zoom * earth.down, x, y]);
  const placed = (path) => {
    const moved = new Path2D();
    moved.addPath(path, toScreen);
    return moved;
  };
  const metres = 1000 / (view.zoom * earth.perKm);
  const [coarse, fine] = basemap.sheets;
  const inverse = toScreen.inverse();
  const corners = [new DOMPoint(0, 0), new DOMPoint(view.width, view.height)].map((at) => inverse.transformPoint(at));
  for (const sheet of corners.every(fine.holds) ? [fine] : [coarse, fine]) {
    const [extent, land] = [placed(sheet.extent), placed(sheet.land)];
    pen.save();
    pen.clip(extent);
    pen.fillStyle = view.colour.land;
    pen.fill(extent);
    pen.globalAlpha = clamp((metres - COAST_FADES.to) / (COAST_FADES.from - COAST_FADES.to), 0, 1);
    // Within the extent, whatever is not land is water.
    extent.addPath(land);
    pen.fillStyle = view.colour.sea;
    pen.fill(extent, "evenodd");
    Object.assign(pen, { lineJoin: "round", lineWidth: 1, strokeStyle: view.colour.coast });
    pen.stroke(land);
    pen.strokeStyle = view.colour.border;
    pen.stroke(placed(sheet.borders));
    pen.restore();
  }
}

/** The scale holds from north to south everywhere, and from east to west at the network's middle. */
export function showScale(zoom) {
  const scale = byId("scale");
  const earth = state.roads?.earth;
  scale.hidden = !earth;
  if (!earth) return;
  const most = LONGEST_SCALE_PIXELS / (zoom * earth.perKm);
  const power = 10 ** Math.floor(Math.log10(most));
  const km = power * [5, 2, 1].find((step) => step * power <= most);
  const text = km < 1 ? `${Math.round(1000 * km)} m` : `${km.toLocaleString("en")} km`;
  const width = `${Math.round(km * zoom * earth.perKm)}px`;
  if (scale.textContent !== text) scale.textContent = text;
  if (scale.style.width !== width) scale.style.width = width;
}

export function startBasemap() {
  const wanted = ({ roads, scenario } = state) =>
    roads?.earth ? { scenario: scenario.key, key: roads.earth.key } : null;
  const fetchBasemap = follower("basemap", wanted, (reply, asked) =>
    update({ basemap: reply && { ...reply, key: asked.key, sheets: reply.sheets.map(sheetOf) } }),
  );
  // Asked for apart from the land, since the first time takes the server some seconds.
  const fetchTowns = follower("towns", wanted, (towns) => update({ towns: towns ?? [] }));
  let key;
  watch(["roads"], ({ roads }) => {
    if (roads?.earth?.key === key) return;
    key = roads?.earth?.key;
    fetchBasemap();
    fetchTowns();
  });
  watch(["basemap", "tiles"], ({ basemap, tiles }) => {
    byId("tiles").hidden = !basemap?.tiles;
    byId("tiles").ariaPressed = tiles;
  });
  handle({ tiles: () => update({ tiles: !state.tiles }) });
}
