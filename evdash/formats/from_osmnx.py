"""A scenario from what OSMnx holds in memory: a street graph, and chargers as features."""

from typing import Any

from evdash.errors import InputError
from evdash.formats.datasets.graphs import graph_tables
from evdash.formats.options import Options
from evdash.formats.pipeline import Importer
from evdash.formats.report import Imported
from evdash.formats.stations import mapped

_KEPT = ("osmid", "length", "name", "highway", "maxspeed", "lanes", "oneway", "geometry")


def scenario_from_graph(
    graph: Any, chargers: Any = None, *, name: str, preset: str | None = "weekday"
) -> Imported:
    """Make a scenario with a synthetic demand."""
    if not graph.number_of_edges():
        raise InputError(f"{name}: there are no streets for cars. Choose a larger area.")
    nodes = [{"osmid": node, "lon": data["x"], "lat": data["y"]} for node, data in graph.nodes(data=True)]
    edges = [
        {"u": u, "v": v} | {key: data.get(key) for key in _KEPT} for u, v, data in graph.edges(data=True)
    ]
    importer = Importer(Options(preset=preset))
    found = importer.found
    found.tables += graph_tables(name, nodes, edges, None, found.mapping)
    for key, feature in () if chargers is None else chargers.iterrows():
        tags = {tag: value for tag, value in feature.items() if isinstance(value, str)}
        centre = feature["geometry"].centroid
        mapped.read("-".join(map(str, key)), centre.x, centre.y, tags, found.listing)
    imported = importer.assemble()
    return Imported(imported.scenario.replace(name=name), imported.report)
