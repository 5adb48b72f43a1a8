from evdash.dashboard.demand_table import rows
from evdash.scenario.files import parse

NODES = ("2", "9", "10")
SCENARIO = parse(
    {
        "nodes": [{"id": "1", "name": "Hospital"}, *({"id": node} for node in NODES)],
        "edges": [],
        "vehicles": [{"id": "car"}],
        "demand": [
            {"id": a + b, "from": a, "to": b, "vehicle": "car", "times": [0, 10], "rates": [int(b)]}
            for a in ("1", "2")
            for b in NODES
            if a != b
        ],
    }
)


def block(**request):
    return rows(SCENARIO, {"startRow": 0, "endRow": 100} | request)


def test_a_block_counts_all_rows():
    reply = block(startRow=1, endRow=3)
    assert ([row["trips"] for row in reply["rowData"]], reply["rowCount"]) == (["90", "100"], 5)


def test_nodes_are_found_by_name_and_sorted_as_numbers():
    reply = block(
        filterModel={"origin": {"filter": "hosp"}}, sortModel=[{"colId": "destination", "sort": "desc"}]
    )
    assert [row["destination"] for row in reply["rowData"]] == ["10", "9", "2"]
    assert reply["rowData"][0]["origin_label"] == "1 · Hospital"
