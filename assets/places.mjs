// The dialog "New from a place". evdash/dashboard/places/routes.py is its other end.
import { ask, pause } from "./workbench/api.js";
import { handle, send } from "./workbench/commands.js";
import { element } from "./workbench/dom.js";

const ASK_AGAIN_MS = 1500;
const LOST = "The connection to the server was lost. Try again.";

const KINDS = {
  region: {
    tab: "Country or region",
    label: "Country, town or box",
    example: "Portugal, NZ, Lyon, or west, south, east, north",
    radius: "100 around a town",
    action: "Build",
    about: () =>
      "Main roads and towns are real, and need no connection. Speeds, trips and the first stations are assumed " +
      "until you add your own.",
  },
  city: {
    tab: "City streets",
    label: "City",
    example: "Athlone, Ireland",
    radius: "Its boundary",
    action: "Download",
    about: ({ city }) =>
      `The server sends the name to ${city.hosts.join(" and ")}, and downloads up to ${city.km2} km² of streets ` +
      "and chargers (© OpenStreetMap contributors). Trips are assumed.",
  },
};

function field(name, label, properties, unit) {
  const input = element("input", { id: `place-${name}`, autocomplete: "off", ...properties });
  const control = element("div", { className: "control" }, input, unit && element("span", { className: "unit" }, unit));
  const title = element("label", { htmlFor: input.id }, label);
  return { input, title, box: element("div", { className: "item field" }, title, control) };
}

/** Each line of the answer, as it arrives. */
async function* answers(request, signal) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch("api/place", { method: "POST", headers, body: JSON.stringify(request), signal });
  if (!response.ok) {
    yield { error: `The server could not do that (error ${response.status}). Reload the page and try again.` };
    return;
  }
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

/** The last word on a request: {workspace} or {error, suggestions}. */
async function outcome(request, signal, onProgress) {
  for await (const answer of answers(request, signal)) {
    if (answer.progress) onProgress(answer.progress);
    else if (answer.workspace || answer.error) return answer;
    else if (answer.busy) {
      onProgress("Waiting for another user's place");
      await pause(ASK_AGAIN_MS);
      return outcome(request, signal, onProgress);
    }
  }
  return { error: LOST };
}

function showDialog(choices) {
  const number = (min, more) => ({ type: "number", min, step: "any", ...more });
  const name = field("name", "", { required: true, maxLength: 200 });
  const radius = field("radius", "Radius", number(0), "km");
  const towns = field("towns", "Towns", number(2, { step: 1, placeholder: "By area" }));
  const trips = field("trips", "Trips a day", number(1, { placeholder: "By population" }));
  const share = field(
    "share",
    "Electric share",
    number(0, { max: 100, value: choices.evPercent, required: true }),
    "%",
  );
  name.box.classList.add("wide");
  const list = element(
    "datalist",
    { id: "place-countries" },
    ...choices.countries.map((value) => element("option", { value })),
  );
  const about = element("div", { className: "note" });
  const status = element("div", { id: "place-status", role: "status" });
  const submit = element("button", { id: "place-build", className: "chip primary" });
  const cancel = element("button", { type: "button", className: "chip" }, "Cancel");
  const tabs = Object.entries(KINDS).map(([value, { tab }]) => element("button", { type: "button", value }, tab));
  const fields = element(
    "fieldset",
    {},
    choices.city && element("div", { className: "segments" }, ...tabs),
    element("div", { className: "items" }, ...[name, radius, towns, trips, share].map(({ box }) => box)),
  );
  const title = element("h2", {}, "New from a place");
  const form = element("form", {}, title, fields, list, about, status, element("footer", {}, cancel, submit));
  const dialog = element("dialog", { id: "place-dialog", className: "popup" }, form);
  let kind;
  let running = null;

  function choose(chosen) {
    kind = chosen;
    const texts = KINDS[kind];
    for (const tab of tabs) tab.ariaPressed = tab.value === kind;
    for (const { box, input } of [towns, trips, share]) box.hidden = input.disabled = kind === "city";
    name.title.textContent = texts.label;
    name.input.placeholder = texts.example;
    name.input.setAttribute("list", kind === "region" ? list.id : "");
    radius.input.placeholder = texts.radius;
    submit.textContent = texts.action;
    about.textContent = texts.about(choices);
    status.replaceChildren();
    name.input.focus();
  }

  function showRefusal({ error, suggestions = [] }) {
    const chips = suggestions.map((text) => {
      const chip = element("button", { className: "chip" }, text);
      chip.onclick = () => (name.input.value = text);
      return chip;
    });
    const advice = chips.length > 0 && element("div", { className: "suggestions" }, "Did you mean", ...chips);
    status.replaceChildren(element("div", {}, element("div", { className: "error", role: "alert" }, error), advice));
    name.input.focus();
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    const given = ({ input }) => (input.value === "" ? undefined : input.valueAsNumber);
    const sizes = { radius_km: given(radius), towns: given(towns), trips: given(trips), ev_share: given(share) / 100 };
    const showProgress = (text) => status.replaceChildren(element("progress"), `${text}…`);
    running = new AbortController();
    const { signal } = running;
    fields.disabled = submit.disabled = true;
    showProgress("Starting");
    cancel.focus();
    const request = { kind, name: name.input.value, ...sizes };
    const end = await outcome(request, signal, showProgress).catch(() => ({ error: LOST }));
    running = null;
    fields.disabled = submit.disabled = false;
    if (signal.aborted) return status.replaceChildren("Cancelled.");
    if (end.error) return showRefusal(end);
    dialog.close();
    send({ do: "open_workspace", id: end.workspace });
  };
  for (const tab of tabs) tab.onclick = () => choose(tab.value);
  cancel.onclick = () => (running ? running.abort() : dialog.close());
  dialog.onclose = () => {
    running?.abort();
    dialog.remove();
  };
  document.body.append(dialog);
  dialog.showModal();
  choose("region");
}

handle({
  async new_place() {
    const choices = await ask("place-choices", {}).catch(() => ({ error: LOST }));
    if (choices.error) send({ do: "notify", message: choices.error, kind: "error" });
    else if (!document.getElementById("place-dialog")) showDialog(choices);
  },
});
