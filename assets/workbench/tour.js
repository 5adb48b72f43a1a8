// A short guided tour. It leaves the page usable, so that each step can be tried on the spot.
import { handle, send } from "./commands.js";
import { byId, element } from "./dom.js";
import { state, update } from "./store.js";

const MARGIN = 14;

// `done` tells, from the state now and at the start of the step, that the user has done what it asks.
const STEPS = [
  {
    target: "map",
    title: "A city in the morning peak",
    text: "Wide roads carry more traffic, and red ones have queues. Violet rings mark where electric cars are stranded: no charger is within their reach.",
  },
  {
    target: "pin",
    title: "Pin today's state",
    text: "Click “Pin as baseline”. From then on, every figure also shows its change.",
    done: (now) => now.baseline,
  },
  {
    target: "map",
    title: "Build a station",
    text: "Click a node inside a violet ring. A fast charger goes there, and drivers find their new best routes.",
    done: (now, before) => now.stations.length > before.stations.length,
  },
  {
    target: "headline",
    title: "See what it bought",
    text: "These figures compare the new equilibrium with the baseline. Drag the station elsewhere, or undo with Ctrl+Z.",
  },
  {
    target: "playback",
    title: "Play the morning",
    text: "Press play to watch queues grow and clear, on roads and at chargers.",
  },
  {
    target: "results",
    title: "Go deeper",
    text: "These tabs show routes, energy, stations and who gains. Studies finds the best sites for you, and Report sums it all up in one file.",
  },
];

let stop = () => {};

function place(card, target) {
  const box = target.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = card;
  let left = box.left + box.width / 2 - width / 2;
  let top = box.bottom + MARGIN + height < innerHeight ? box.bottom + MARGIN : box.top - MARGIN - height;
  if (box.height > innerHeight / 3) {
    left = box.right + MARGIN + width < innerWidth ? box.right + MARGIN : box.left - MARGIN - width;
    top = box.top + 4 * MARGIN;
  }
  card.style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - width - MARGIN))}px`;
  card.style.top = `${top}px`;
}

function showStep(index) {
  stop();
  const step = STEPS[index];
  if (!step) return;
  const action = (label, next, looks = "") =>
    element("button", { className: `chip ${looks}`, onclick: () => showStep(next) }, label);
  const forward = action(STEPS[index + 1] ? "Next" : "Done", index + 1, "primary");
  const count = element("small", {}, `${index + 1} of ${STEPS.length}`);
  const footer = element("footer", {}, count, action("Close", -1), index > 0 && action("Back", index - 1), forward);
  const card = element("aside", { id: "tour", className: "popup", "aria-label": "Tour" });
  card.append(element("h2", {}, step.title), element("p", {}, step.text), footer);
  card.onkeydown = ({ key }) => void (key === "Escape" && stop());
  document.body.append(card);
  const target = byId(step.target);
  target.classList.add("toured");
  place(card, target);
  forward.focus();

  const before = { ...state };
  const open = step.done && !step.done(state, before);
  const timer = setInterval(() => (open && step.done(state, before) ? showStep(index + 1) : place(card, target)), 200);
  stop = () => {
    clearInterval(timer);
    target.classList.remove("toured");
    card.remove();
  };
}

handle({
  async tour() {
    // With no name, this opens the default instance, which the steps describe.
    await send({ do: "open_instance" });
    update({ presenting: false, wide: false });
    byId("charger-dc150").click();
    showStep(0);
  },
});
