// The two canvases around Cytoscape, repainted at most once per screen frame.
import { handle } from "../commands.js";
import { byId, element } from "../dom.js";
import { state, watch } from "../store.js";
import { paintBands } from "./bands.js";
import { legendText } from "./legend.js";
import { colours, sizes } from "./looks.js";
import { paintHalos, paintLabels, paintPlates } from "./marks.js";

const SHOWN = ["roads", "stations", "picture", "frames", "frame", "map", "highlight", "marks", "selection"];

// Where buttons lie over the map. Measured only when that can change, since it makes the browser lay out the page.
let covered = [];

function measureButtons() {
  covered = ["tools", "view-buttons"].map(byId).map((box) => {
    return { x: box.offsetLeft, y: box.offsetTop, width: box.offsetWidth, height: box.offsetHeight };
  });
}

function cleared(id, cy) {
  const canvas = byId(id);
  const [width, height] = [cy.width(), cy.height()].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, cy.width(), cy.height());
  return pen;
}

function paint(cy) {
  const [under, over] = [cleared("under-network", cy), cleared("over-network", cy)];
  if (!state.roads) return;
  const [zoom, pan] = [cy.zoom(), cy.pan()];
  const view = {
    zoom,
    pan,
    width: cy.width(),
    height: cy.height(),
    size: sizes(zoom),
    colour: colours(),
    covered,
    font: getComputedStyle(document.body).fontFamily,
    onScreen: ({ x, y }) => ({ x: pan.x + zoom * x, y: pan.y + zoom * y }),
  };
  paintHalos(under, view);
  paintBands(under, view);
  paintPlates(under, view);
  paintLabels(over, view);
}

function downloadImage() {
  const layers = [byId("under-network"), ...byId("network").querySelectorAll("canvas"), byId("over-network")];
  const { width, height } = layers[0];
  const caption = 28 * devicePixelRatio;
  const image = element("canvas", { width, height: height + caption });
  const pen = image.getContext("2d");
  pen.fillStyle = colours().paper;
  pen.fillRect(0, 0, width, image.height);
  layers.forEach((layer) => pen.drawImage(layer, 0, 0, width, height));
  pen.fillStyle = colours().text;
  pen.font = `${caption * 0.42}px ${getComputedStyle(document.body).fontFamily}`;
  pen.fillText(`${legendText()} ${byId("caveat").textContent}`, caption / 2, height + caption / 2, width - caption);
  element("a", { href: image.toDataURL(), download: "network.png" }).click();
}

export function startPainting(cy) {
  let due = false;
  function repaint() {
    if (due) return;
    due = true;
    // Playback changes the state inside a screen frame, and must not wait for the next.
    (state.playing ? queueMicrotask : requestAnimationFrame)(() => {
      due = false;
      paint(cy);
    });
  }
  measureButtons();
  cy.on("resize", measureButtons);
  cy.on("viewport resize", repaint);
  watch([...SHOWN, "hovered", "pending", "stale", "tool", "theme", "presenting"], repaint);
  handle({ map_image: downloadImage });
}
