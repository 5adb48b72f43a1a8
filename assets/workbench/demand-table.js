// The demand table's edits (evdash/dashboard/demand_table.py has its layout and rows).
import { attempt, handle } from "./commands.js";
import { byId, setProps } from "./dom.js";
import { watch } from "./store.js";

const grid = () => byId("demand-grid") && window.dash_ag_grid.getApiAsync("demand-grid");

async function reload() {
  (await grid())?.refreshInfiniteCache();
}

async function apply(edit, place = "") {
  const refusal = await attempt({ do: "edit", edit });
  const error = byId("demand-error");
  if (error) error.textContent = refusal ? place + refusal : "";
  if (refusal) reload();
}

export const demandTable = {
  changeCells(changes) {
    for (const { rowId, colId, value } of changes ?? []) {
      apply({ op: "set_demand", demand: rowId, field: colId, value: value ?? "" }, `${rowId}, ${colId}: `);
    }
  },
  async removeRows() {
    const table = await grid();
    apply({ op: "remove_demand", entries: table.getSelectedRows().map((row) => row.id) });
    table.deselectAll();
  },
  addRow(_, origin, destination) {
    apply({ op: "add_demand", origin: (origin ?? "").trim(), destination: (destination ?? "").trim() });
  },
};

handle({ demand_table: () => setProps("demand-dialog", { opened: true }) });
// After the store that the rows are read by has changed.
watch(["scenario"], () => setTimeout(reload));
