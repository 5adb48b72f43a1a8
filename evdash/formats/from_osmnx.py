"""A scenario from what OSMnx holds in memory: a street graph, and chargers as features."""

from typing import Any

from evdash.errors import InputError
from evdash.formats.inventory import Inventory
from evdash.formats.limits import MAX_PAIRS
from evdash.formats.osm.network import CREDIT
from evdash.formats.pipeline import assemble
from evdash.formats.report import Imported, Report
from evdash.formats.stations import mapped
from evdash.formats.stations.common import Sieve
from evdash.formats.tabular.geojson import record_table
from evdash.formats.tabular.measures import GivenUnits


def scenario_from_graph(
    graph: Any, chargers: Any = None, *, name: str, preset: str | None = "weekday"
) -> Imported:
    """Make a scenario with a synthetic demand."""
    if not graph.number_of_edges():
        raise InputError(f"{name}: there are no streets for cars. Choose a larger area.")
    nodes = [{"osmid": node, "lon": data["x"], "lat": data["y"]} for node, data in graph.nodes(data=True)]
    kept = ("name", "highway", "maxspeed", "lanes", "geometry")
    edges = [
        {"u": u, "v": v, "length (m)": data["length"]} | {key: data.get(key) for key in kept}
        for u, v, data in graph.edges(data=True)
    ]
    tables = [record_table(name, dict(enumerate(records, 1)), "record") for records in (nodes, edges)]
    found, sieve = Inventory([table for table in tables if table is not None]), Sieve()
    for key, feature in () if chargers is None else chargers.iterrows():
        tags = {tag: value for tag, value in feature.items() if isinstance(value, str)}
        centre = feature["geometry"].centroid
        mapped.read("-".join(map(str, key)), centre.x, centre.y, tags, sieve)
    imported = assemble(found, sieve, GivenUnits(), MAX_PAIRS, Report())
    return Imported(imported.scenario.replace(name=name, description=CREDIT), imported.report)
