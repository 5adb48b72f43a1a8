// A short guided tour. It leaves the page usable, so that each step can be tried on the spot.
import { handle, send } from "./commands.js";
import { byId, element } from "./dom.js";
import { state, update } from "./store.js";

const MARGIN = 14;

// `done` tells, from the state now and at the start of the step, that the user has done what it asks.
const STEPS = [
  {
    target: "map",
    title: "Ireland on a weekday",
    text: "Roads and towns are real; trips and stations are assumed. Green stations are ours, grey ones a competitor's. A ring fills as plugs get busy, and turns red where drivers wait.",
  },
  {
    target: "headline",
    title: "Where drivers wait",
    text: "This sentence names the station and the hour with the longest wait. The figures below it are for the whole day.",
  },
  {
    target: "map",
    title: "Place a station",
    text: "Click a node near a red ring. A station with four fast plugs goes there, and every driver chooses a route and stops anew.",
    done: (now, before) => now.scenario !== before.scenario,
  },
  {
    target: "headline",
    title: "See what it bought",
    text: "Every figure now shows its change, and the sentence says whether the station pays back. Drag it elsewhere, or undo with Ctrl+Z.",
  },
  {
    target: "playback",
    title: "Play the day",
    text: "Press play to watch the traffic and the queues at stations grow and clear.",
  },
  {
    target: "tab-studies",
    title: "Have the sites found",
    text: "Give Plan a budget, and it chooses sites and plugs. It builds nothing that does not help.",
  },
  {
    target: "report",
    title: "Take it to the meeting",
    text: "Report downloads one file that opens offline. Its first page is a brief to print.",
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
  const timer = setInterval(() => (step.done?.(state, before) ? showStep(index + 1) : place(card, target)), 200);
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
