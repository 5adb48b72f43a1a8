// The tables' columns, each of which the user can assign to a field and a unit.
import { element } from "../dom.js";

const KINDS = {
  edges: "Roads",
  nodes: "Nodes",
  zones: "Zones",
  demand: "Trips",
  stations: "Stations",
  matrices: "Matrices",
  places: "Places",
  tolls: "Tolls",
  unknown: "Not recognised",
};
const UNASSIGNED = { used: "read", harmless: "not needed", unused: "not used" };

export const unusedColumns = (tables) =>
  tables.flatMap(({ columns }) => columns).filter(({ state }) => state === "unused").length;

/** The server's form of what is `assigned`: a Map from "table:column" to {field, unit}. */
export function mapping(assigned) {
  const written = ([key, { field, unit }]) => [key, unit ? `${field} (${unit})` : field];
  return Object.fromEntries([...assigned].map(written));
}

/** `assign` gets a column's key and its {field, unit}, or null for what the import would choose. */
export function columnTables({ tables = [], fields }, assigned, assign) {
  const heads = ["Column", "First value", "Field", "Unit"];
  return tables.map((table) => {
    const rows = table.columns.map((column) => columnRow(table, column, fields, assigned, assign));
    const head = element("tr", {}, ...heads.map((text) => element("th", {}, text)));
    const kind = element("b", {}, KINDS[table.kind] ?? "Station register");
    return element("table", {}, element("caption", {}, kind, ` ${table.name}`), head, ...rows);
  });
}

function columnRow(table, column, fields, assigned, assign) {
  const key = `${table.name}:${column.title}`;
  const chosen = assigned.get(key);
  const field = chosen?.field ?? column.field ?? "";
  const option = (value, text = value) => element("option", { value }, text);
  // The table's own kind comes first. The others can turn it into another kind of table.
  const kinds = Object.keys(fields).sort((a, b) => (b === table.kind) - (a === table.kind));
  const offered = kinds.filter((kind) => (kind === "matrices") === (table.kind === "matrices"));
  const groups = offered.map((kind) =>
    element("optgroup", { label: KINDS[kind] }, ...fields[kind].map(([name]) => option(name, name.replace("_", " ")))),
  );
  const unassigned = option("", chosen || column.field ? "automatic" : UNASSIGNED[column.state]);
  const fieldSelect = select(`Field of ${column.title}`, key, field, [unassigned, option("ignore"), ...groups]);
  fieldSelect.onchange = () => assign(key, fieldSelect.value ? { field: fieldSelect.value } : null);

  const units = kinds.flatMap((kind) => fields[kind]).find(([name]) => name === field)?.[1] ?? [];
  const unit = chosen?.unit || column.unit || "";
  const unitOptions = [...new Set(["", ...units, unit])].map((name) => option(name, name || "automatic"));
  const unitSelect = units.length > 0 && select(`Unit of ${column.title}`, key, unit, unitOptions);
  if (unitSelect) unitSelect.onchange = () => assign(key, { field, unit: unitSelect.value });

  const text = (content) => element("td", { title: content }, content);
  const cells = [
    text(column.title),
    text(column.sample),
    element("td", {}, fieldSelect),
    element("td", {}, unitSelect),
  ];
  return element("tr", { className: chosen ? "assigned" : column.state }, ...cells);
}

function select(label, key, value, options) {
  const made = element("select", { "aria-label": label, "data-focus": `${label} ${key}` }, ...options);
  made.value = value;
  return made;
}
