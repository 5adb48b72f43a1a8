// The import dialog (evdash/dashboard/importing). The files stay here, and are sent again when a unit changes.
import { byId, element, icon, setProps } from "./workbench/dom.js";

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 25;

// By what the user dropped, a file or a folder: its files as [path, File].
const dropped = new Map();
let request = null;
let key = null;

const size = (files) => files.reduce((sum, [, file]) => sum + file.size, 0);
const megabytes = (bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

function show() {
  if (!byId("importing").open) byId("importing").showModal();
  if (!dropped.size) refresh();
}

function add(entries) {
  entries.forEach(([name, files]) => dropped.set(name, files));
  show();
  refresh();
}

function outcome(...children) {
  byId("importing-guide").hidden = children.length > 0 && !children[0].matches(".importing-error");
  byId("importing-preview").replaceChildren(...children);
  byId("importing-open").disabled = key === null;
}

function refuse(message) {
  const advice = element("span", {}, message);
  outcome(element("div", { className: "importing-error", role: "alert" }, icon("warning"), advice));
}

function listed([name, files]) {
  const remove = element(
    "button",
    { className: "bar-button icon-only", "aria-label": `Remove ${name}` },
    icon("close"),
  );
  remove.onclick = () => {
    dropped.delete(name);
    refresh();
  };
  const label = element("span", { title: name }, name);
  return element("li", {}, label, element("small", {}, megabytes(size(files))), remove);
}

async function refresh() {
  request?.abort();
  key = null;
  byId("importing-files").replaceChildren(...[...dropped].map(listed));
  const files = [...dropped.values()].flat();
  const limit = Number(byId("importing").dataset.limit);
  if (!dropped.size) return outcome();
  if (size(files) > limit) {
    return refuse(
      `The files have ${megabytes(size(files))}, and the upload limit is ${limit / 1e6} MB. Pack them as a zip.`,
    );
  }
  outcome(element("div", { className: "importing-busy", role: "status" }, "Reading the files…"));
  const body = new FormData();
  files.forEach(([path, file]) => body.append("files", file, path));
  for (const what of ["length", "time"]) body.append(`${what}_unit`, byId(`importing-${what}`).value);
  request = new AbortController();
  const { signal } = request;
  const reply = await upload(body, signal);
  if (signal.aborted) return;
  if (reply.error) return refuse(reply.error);
  key = reply.key;
  outcome(summary(reply), element("div", { className: "importing-report", tabIndex: 0 }, ...reply.report.map(section)));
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

function summary({ name, credit, sizes, sketch }) {
  const drawing = document.createElementNS(SVG, "svg");
  const [width, height] = sketch.size.map((side) => side + 2 * MARGIN);
  drawing.setAttribute("viewBox", `${-MARGIN} ${-MARGIN} ${width} ${height}`);
  drawing.setAttribute("role", "img");
  drawing.setAttribute("aria-label", "The imported network");
  drawing.classList.toggle("dense", sketch.roads.length > 20_000);
  for (const part of ["roads", "stations"]) {
    const path = drawing.appendChild(document.createElementNS(SVG, "path"));
    path.setAttribute("d", sketch[part]);
    path.setAttribute("class", part);
  }
  const counts = sizes.map(([count, noun]) =>
    element("li", {}, element("b", {}, count.toLocaleString("en")), ` ${noun}`),
  );
  const source = credit && element("small", { className: "note" }, credit);
  const facts = element("div", {}, element("h3", {}, name), element("ul", {}, ...counts), source);
  return element("div", { className: "importing-summary" }, drawing, facts);
}

function section({ kind, heading, lines }) {
  const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
  return element("section", { className: kind }, element("h4", { className: "section-title" }, heading), list);
}

async function filesOf(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((ok, fail) => entry.file(ok, fail))]];
  const reader = entry.createReader();
  const files = [];
  // A folder is listed in batches.
  const nextBatch = () => new Promise((ok, fail) => reader.readEntries(ok, fail));
  for (let batch = await nextBatch(); batch.length; batch = await nextBatch()) {
    const wanted = batch.filter(({ name }) => !/^(\.|~\$|__MACOSX)/.test(name));
    files.push(...(await Promise.all(wanted.map(filesOf))).flat());
  }
  return files;
}

const single = (file) => [file.name, [[file.name, file]]];

async function receive(transfer) {
  // The items are gone after the first await.
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const read = async ([entry, file]) => (entry?.isDirectory ? [`${entry.name}/`, await filesOf(entry)] : single(file));
  try {
    add(await Promise.all(found.map(read)));
  } catch {
    show();
    refuse("The folder could not be read. Pack it as a zip, and drop that.");
  }
}

function finish() {
  setProps("importing-chosen", { data: { key, at: performance.now() } });
  cancel();
}

function cancel() {
  dropped.clear();
  for (const what of ["length", "time"]) byId(`importing-${what}`).value = "";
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
  "importing-button": show,
  "importing-choose": () => chooser.click(),
  "importing-close": () => byId("importing").close(),
  "importing-cancel": cancel,
  "importing-open": finish,
};
document.addEventListener("click", ({ target }) => CLICKS[target.closest?.("button")?.id]?.());
document.addEventListener("change", ({ target }) => target.matches("#importing select") && refresh());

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
