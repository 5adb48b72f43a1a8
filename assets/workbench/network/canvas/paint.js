// The three canvases around Cytoscape, repainted at most once per screen frame.
import { handle } from "../../commands.js";
import { byId, element } from "../../dom.js";
import { state, watch } from "../../store.js";
import { paintBands, paintCentreLines, paintDots } from "./bands.js";
import { isLarge, markers } from "../graph.js";
import { paintBasemap, showScale } from "./basemap.js";
import { paintLabels } from "./labels.js";
import { legendText } from "../legend.js";
import { colours, sizes } from "../style.js";
import { paintHalos, paintMarks, paintPlates } from "./marks.js";
import { credits } from "../sources.js";
import { paintTiles } from "./tiles.js";

const LOOKS = ["roads", "theme", "presenting", "tiles"];
const TRAFFIC = ["stations", "picture", "frames", "time", "map", "highlight", "marks", "selection", "hovered", "stale"];
// A slow layer is moved as a picture while the view changes, and painted again when the view rests.
const REST_MS = 120;

// Each layer's canvas, from the bottom up: what it follows, and how far it reaches beyond the view, in pixels.
const LAYERS = {
  basemap: {
    follows: ["basemap"],
    margin: 200,
    isSlow: () => true,
    painters: [paintBasemap, paintCentreLines, paintDots],
  },
  "under-network": {
    follows: [...TRAFFIC, "roadColours"],
    margin: 0,
    isSlow: isLarge,
    painters: [paintHalos, paintBands, paintPlates],
  },
  "over-network": {
    follows: [...TRAFFIC, "roadColours", "pending", "tool", "picked", "labelled", "towns", "sources"],
    margin: 0,
    isSlow: isLarge,
    painters: [paintMarks, paintLabels],
  },
};

// Where buttons lie over the map. Measured only when that can change, since it makes the browser lay out the page.
let covered = [];
const OVERLAYS = ["tools", "view-buttons", "scale", "sources", "credits", "hint"];

function measureButtons() {
  const map = byId("map").getBoundingClientRect();
  covered = OVERLAYS.map((id) => {
    const { x, y, width, height } = byId(id).getBoundingClientRect();
    return { x: x - map.x, y: y - map.y, width, height };
  });
}

function viewOf(cy, margin = 0) {
  const zoom = cy.zoom();
  const pan = { x: cy.pan().x + margin, y: cy.pan().y + margin };
  const [width, height] = [cy.width() + 2 * margin, cy.height() + 2 * margin];
  const onScreen = ({ x, y }) => ({ x: pan.x + zoom * x, y: pan.y + zoom * y });
  const holds = ({ x, y }) => x > 0 && y > 0 && x < width && y < height;
  const inView = markers(zoom).filter((marker) => holds(onScreen(marker)));
  const looks = { size: sizes(zoom), colour: colours(), font: getComputedStyle(document.body).fontFamily };
  return { zoom, pan, width, height, margin, onScreen, holds, markers: inView, covered, ...looks };
}

function cleared(canvas, view) {
  const [width, height] = [view.width, view.height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  return pen;
}

// Without the street map: a browser lets no image from another host into a download.
function downloadImage(cy) {
  const view = viewOf(cy);
  const line = 16;
  const image = element("canvas");
  const pen = cleared(image, { width: view.width, height: view.height + 2.5 * line });
  pen.fillStyle = view.colour.paper;
  pen.fillRect(0, 0, view.width, view.height + 2.5 * line);
  for (const painter of LAYERS.basemap.painters) painter(pen, view);
  for (const canvas of [byId("under-network"), ...byId("network").querySelectorAll("canvas"), byId("over-network")]) {
    pen.drawImage(canvas, 0, 0, view.width, view.height);
  }
  pen.fillStyle = view.colour.paper;
  pen.fillRect(0, view.height, view.width, 2.5 * line);
  Object.assign(pen, { fillStyle: view.colour.text, font: `12px ${view.font}` });
  [`${legendText()} ${byId("caveat").textContent}`, credits({ withTiles: false })].forEach((text, index) => {
    pen.fillText(text, line, view.height + (index + 1) * line, view.width - 2 * line);
  });
  element("a", { href: image.toDataURL(), download: "network.png" }).click();
}

function startLayer(cy, id, { follows, margin, isSlow, painters }) {
  const canvas = byId(id);
  canvas.style.setProperty("--margin", `${margin}px`);
  let painted = null;
  let due = false;
  let resting;

  function paint() {
    due = false;
    if (!state.roads) return;
    painted = viewOf(cy, margin);
    canvas.style.transform = "";
    const pen = cleared(canvas, painted);
    for (const painter of painters) {
      painter(pen, painted);
      if (painter === paintBasemap) paintTiles(pen, painted, repaint);
    }
  }

  function repaint() {
    if (due) return;
    due = true;
    // Playback changes the state inside a screen frame, and must not wait for the next.
    (state.playing ? queueMicrotask : requestAnimationFrame)(paint);
  }

  function follow() {
    if (!painted || !isSlow(state.roads)) return repaint();
    const scale = cy.zoom() / painted.zoom;
    const [x, y] = ["x", "y"].map((axis) => cy.pan()[axis] + margin - scale * painted.pan[axis]);
    canvas.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
    clearTimeout(resting);
    resting = setTimeout(repaint, REST_MS);
    if (Math.max(Math.abs(x), Math.abs(y)) > LAYERS.basemap.margin && scale === 1) repaint();
  }

  cy.on("viewport", follow);
  cy.on("resize", repaint);
  watch([...LOOKS, ...follows], repaint);
}

export function startPainting(cy) {
  const overlays = new ResizeObserver(measureButtons);
  for (const id of ["map", ...OVERLAYS]) overlays.observe(byId(id));
  for (const [id, layer] of Object.entries(LAYERS)) startLayer(cy, id, layer);
  cy.on("zoom", () => showScale(cy.zoom()));
  watch(["roads"], () => showScale(cy.zoom()));
  handle({ map_image: () => downloadImage(cy) });
}
