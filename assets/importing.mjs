// The import dialog (evdash/dashboard/importing). The files stay here, and are sent again when a choice changes.
import { send } from "./workbench/commands.js";
import { byId, element, icon, setProps } from "./workbench/dom.js";
import { columnTables, mapping, unusedColumns } from "./workbench/importing/columns.js";
import { droppedEntries, entryRow, megabytes, single, size } from "./workbench/importing/files.js";
import { report, summary } from "./workbench/importing/preview.js";
import { state } from "./workbench/store.js";

const dropped = new Map();
const assigned = new Map();
let adding = false;
let tab = "report";
let request = null;
let reply = {};

const choices = () => [...byId("importing-choices").querySelectorAll("select")];

function show(add = adding) {
  adding = add;
  if (!byId("importing").open) byId("importing").showModal();
  byId("importing").classList.toggle("adding", adding);
  byId("importing-as-new").setAttribute("aria-pressed", !adding);
  byId("importing-as-addition").setAttribute("aria-pressed", adding);
  byId("importing-open").textContent = adding ? "Add and solve" : "Open and solve";
  byId("importing-promise").textContent = adding
    ? `“${state.scenario?.name}” keeps its roads. The report says what is replaced, and you can undo it.`
    : "The scenario that is open now stays under Saved work.";
  refresh();
}

function add(entries) {
  entries.forEach(([name, files]) => dropped.set(name, files));
  show();
}

function remove(name) {
  const paths = dropped.get(name).map(([path]) => path);
  dropped.delete(name);
  for (const key of assigned.keys()) if (paths.some((path) => key.startsWith(path))) assigned.delete(key);
  refresh();
}

function assign(key, choice) {
  if (choice) assigned.set(key, choice);
  else assigned.delete(key);
  refresh();
}

async function refresh() {
  request?.abort();
  byId("importing-files").replaceChildren(...[...dropped].map((entry) => entryRow(entry, () => remove(entry[0]))));
  const files = [...dropped.values()].flat();
  const limit = Number(byId("importing").dataset.limit);
  if (!dropped.size) return draw({});
  if (size(files) > limit) {
    const sizes = `The files have ${megabytes(size(files))}, and the upload limit is ${limit / 1e6} MB.`;
    return draw({ error: `${sizes} Pack them as a zip.` });
  }
  // The last preview stays, so that a change shows in place.
  byId("importing").setAttribute("aria-busy", true);
  byId("importing-open").disabled = true;
  const body = new FormData();
  files.forEach(([path, file]) => body.append("files", file, path));
  const shown = choices().filter((choice) => choice.checkVisibility());
  shown.forEach(({ name, value }) => body.append(name, value));
  body.append("columns", JSON.stringify(mapping(assigned)));
  const base = adding && state.scenario.key;
  if (base) body.append("base", base);
  request = new AbortController();
  const { signal } = request;
  const answer = await upload(body, signal);
  if (!signal.aborted) draw({ ...answer, base });
}

async function upload(body, signal) {
  try {
    const response = await fetch("api/import", { method: "POST", body, signal });
    if (response.status === 401) return { error: "You are signed out. Reload the page to sign in again." };
    if (response.status === 413)
      return { error: "The server refuses an upload of this size. Pack the files as a zip." };
    if (!response.ok)
      return { error: `The server could not read the files (error ${response.status}). Its log has the cause.` };
    return await response.json();
  } catch {
    return { error: "The files could not be sent. If one has changed since you added it, add it again." };
  }
}

function draw(shown) {
  reply = shown;
  const { key, error, tables = [] } = reply;
  const focused = document.activeElement?.dataset.focus;
  const scrolled = byId("importing-columns")?.scrollTop;
  if (!tables.length) tab = "report";
  else if (error) tab = "columns";
  const details =
    tab === "columns"
      ? element("div", { id: "importing-columns" }, ...columnTables(reply, assigned, assign))
      : element("div", { className: "importing-report", tabIndex: 0 }, ...report(reply));
  const parts = [error && refusal(), key && summary(reply), key && tables.length && tabs(), details];
  byId("importing-preview").replaceChildren(...parts.filter(Boolean));
  byId("importing-guide").hidden = Boolean(key || tables.length);
  byId("importing-open").disabled = !key;
  byId("importing").removeAttribute("aria-busy");
  details.scrollTop = tab === "columns" ? (scrolled ?? 0) : 0;
  if (focused)
    byId("importing")
      .querySelector(`[data-focus="${CSS.escape(focused)}"]`)
      ?.focus();
}

function refusal() {
  const offer = element("button", { className: "chip primary", onclick: () => show(true) }, "Add to the open scenario");
  const addable = reply.addable && !adding;
  const text = addable ? "These files hold stations or trips, but no roads. Drop the roads too, or:" : reply.error;
  const parts = [icon("warning"), element("span", {}, text), addable && offer];
  return element("div", { className: `importing-error ${addable ? "mild" : ""}`, role: "alert" }, ...parts);
}

function tabs() {
  const unused = unusedColumns(reply.tables);
  const labels = { report: "Report", columns: unused ? `Columns (${unused} not used)` : "Columns" };
  const buttons = Object.entries(labels).map(([name, label]) => {
    const properties = { id: `importing-tab-${name}`, "aria-pressed": name === tab, "data-focus": name };
    const button = element("button", properties, label);
    button.onclick = () => {
      tab = name;
      if (!byId("importing").hasAttribute("aria-busy")) draw(reply);
    };
    return button;
  });
  return element("div", { className: "segments" }, ...buttons);
}

function finish() {
  const { key, base } = reply;
  // An edit that was still on its way has changed the scenario under the preview.
  if (base && base !== state.scenario.key) return refresh();
  if (base) send({ do: "replace", scenario: key, label: `Add ${[...dropped.keys()].join(", ")}`.slice(0, 80) });
  else setProps("importing-chosen", { data: { key, at: performance.now() } });
  cancel();
}

function cancel() {
  dropped.clear();
  assigned.clear();
  adding = false;
  for (const choice of choices()) choice.selectedIndex = 0;
  byId("importing").close();
  refresh();
}

// Dash has no plain file input.
const chooser = element("input", { id: "importing-input", type: "file", multiple: true, hidden: true });
document.body.append(chooser);
chooser.onchange = () => {
  add([...chooser.files].map(single));
  chooser.value = "";
};

const CLICKS = {
  "importing-button": () => show(adding && dropped.size > 0),
  "importing-as-new": () => show(false),
  "importing-as-addition": () => show(true),
  "importing-choose": () => chooser.click(),
  "importing-close": () => byId("importing").close(),
  "importing-cancel": cancel,
  "importing-open": finish,
};
document.addEventListener("click", ({ target }) => {
  const button = target.closest?.("button");
  if (button?.matches(".importing-add")) show(true);
  else CLICKS[button?.id]?.();
});
document.addEventListener("change", ({ target }) => target.matches("#importing-choices select") && refresh());

function receive(transfer) {
  droppedEntries(transfer).then(add, () => {
    show();
    request?.abort();
    draw({ error: "The folder could not be read. Pack it as a zip, and drop that." });
  });
}

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files") || !byId("importing")) return;
    event.preventDefault();
    document.body.classList.toggle(
      "importing-over",
      type === "dragover" || Boolean(type === "dragleave" && event.relatedTarget),
    );
    if (type === "drop") receive(event.dataTransfer);
  });
}
