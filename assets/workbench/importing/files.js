// What the user drops or chooses, as entries: [name of the file or folder, its files as [path, File]].
import { element, icon } from "../dom.js";

export const size = (files) => files.reduce((sum, [, file]) => sum + file.size, 0);
export const megabytes = (bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
export const single = (file) => [file.name, [[file.name, file]]];

export function droppedEntries(transfer) {
  // The items are gone after the first await.
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const read = async ([entry, file]) => (entry?.isDirectory ? [`${entry.name}/`, await filesOf(entry)] : single(file));
  return Promise.all(found.map(read));
}

export function entryRow([name, files], remove) {
  const properties = { className: "bar-button icon-only", "aria-label": `Remove ${name}`, onclick: remove };
  const label = element("span", { title: name }, name);
  const button = element("button", properties, icon("close"));
  return element("li", {}, label, element("small", {}, megabytes(size(files))), button);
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
