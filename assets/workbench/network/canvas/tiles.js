// A street map from a tile server. Nothing is asked of that server until the user switches this on.
import { toast } from "../../dom.js";
import { state, update } from "../../store.js";
import { clamp } from "../style.js";

const TILE_PIXELS = 256;
const DEEPEST = 19;
const MOST_IN_VIEW = 80;
const MOST_KEPT = 300;
// Tiles are in Mercator's projection and the map is not, so each is drawn in strips.
const STRIPS = 8;

const images = new Map();

const latitudeOf = (row, rows) => (Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / rows))) * 180) / Math.PI;
const rowOf = (latitude, rows) =>
  (rows * (1 - Math.asinh(Math.tan((clamp(latitude, -85, 85) * Math.PI) / 180)) / Math.PI)) / 2;

function giveUp(url) {
  images.delete(url);
  if (!state.tiles || [...images.values()].some((image) => image.naturalWidth)) return;
  update({ tiles: false });
  toast("The street map cannot be loaded. Check the connection; the map works without it.", "error");
}

function tile(url, onload) {
  if (!images.has(url)) {
    // OpenStreetMap's tile policy asks for a Referer.
    const image = Object.assign(new Image(), { referrerPolicy: "origin", onload, onerror: () => giveUp(url) });
    image.src = url;
    images.set(url, image);
    if (images.size > MOST_KEPT) images.delete(images.keys().next().value);
  }
  return images.get(url);
}

/** Only the tiles in view are loaded. `onload` is called as each arrives. */
export function paintTiles(pen, view, onload) {
  const { earth } = state.roads;
  if (!state.tiles || !earth || !state.basemap?.tiles) return;
  const origin = view.onScreen({ x: earth.left, y: earth.top });
  const [across, down] = [view.zoom * earth.across, view.zoom * earth.down];
  const level = clamp(Math.round(Math.log2((360 * across) / TILE_PIXELS)), 0, DEEPEST);
  const count = 2 ** level;
  const edges = (length) => [view.margin, length - view.margin];
  const [west, east] = edges(view.width).map((x) => Math.floor((((x - origin.x) / across + 180) / 360) * count));
  const [north, south] = edges(view.height).map((y) => Math.floor(rowOf((y - origin.y) / down, count)));
  if ((east - west + 1) * (south - north + 1) > MOST_IN_VIEW) return;
  const screenX = (column) => Math.round(origin.x + across * ((360 * column) / count - 180));
  const screenY = (row) => Math.round(origin.y + down * latitudeOf(row, count));
  for (let column = west; column <= east; column++) {
    for (let row = north; row <= south; row++) {
      const place = { z: level, x: ((column % count) + count) % count, y: row };
      const image = tile(
        state.basemap.tiles.url.replace(/\{([xyz])\}/g, (_, name) => place[name]),
        onload,
      );
      if (!image.naturalWidth) continue;
      const strip = image.naturalHeight / STRIPS;
      for (let i = 0; i < STRIPS; i++) {
        const [left, top] = [screenX(column), screenY(row + i / STRIPS)];
        const size = [screenX(column + 1) - left, screenY(row + (i + 1) / STRIPS) - top];
        pen.drawImage(image, 0, i * strip, image.naturalWidth, strip, left, top, ...size);
      }
    }
  }
  // Paled, so that the traffic stands out.
  pen.fillStyle = view.colour.paper + (state.theme === "dark" ? "b0" : "60");
  pen.fillRect(0, 0, view.width, view.height);
}
