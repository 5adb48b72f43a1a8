"""JSON records and GeoJSON features as tables, so that they are read like any other."""

from typing import Any

from evdash.formats.tabular.columns import Header, kind_of
from evdash.formats.tabular.sheets import cell_text
from evdash.formats.tabular.table import Table


def feature_tables(name: str, collection: dict[str, Any]) -> list[Table]:
    """One table for the points and one for the lines, each if its properties are of a known kind."""
    groups: dict[str, dict[int, dict[str, Any]]] = {}
    crs = _child(_child(collection, "crs"), "properties").get("name")
    for number, feature in enumerate(collection["features"], 1):
        geometry = _child(feature, "geometry")
        record = dict(_child(feature, "properties"))
        points = geometry.get("coordinates")
        if not isinstance(points, list):
            continue
        if feature.get("id") is not None:
            record.setdefault("id", feature["id"])
        if geometry.get("type") == "Point":
            # Without a stated system the numbers may still be a plane's, which the reader finds out.
            names = ("x_coord", "y_coord", "elevation")
            record = {key: value for key, value in record.items() if key.lower() not in ("x", "y")}
            record |= dict(zip(names, points, strict=False))
            groups.setdefault("points", {})[number] = record | {"crs": crs}
        elif geometry.get("type") in ("LineString", "MultiLineString"):
            groups.setdefault("lines", {})[number] = record | {"geometry": _wkt(geometry), "crs": crs}
    tables = [record_table(name, records, "feature") for records in groups.values()]
    return [table for table in tables if table is not None]


def record_table(name: str, records: dict[int, dict[str, Any]], line_word: str) -> Table | None:
    """A table of numbered records, if their keys are of a known kind."""
    titles = list(dict.fromkeys(key for record in records.values() for key in record))
    header = Header(titles)
    kind = kind_of(header)
    if kind is None:
        return None
    columns = [[cell_text(record.get(title)) for record in records.values()] for title in titles]
    return Table(name, kind, header, columns, list(records), line_word=line_word)


def _child(parent: Any, key: str) -> dict[str, Any]:
    child = parent.get(key) if isinstance(parent, dict) else None
    return child if isinstance(child, dict) else {}


def _wkt(geometry: dict[str, Any]) -> str:
    parts = geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
    try:
        return f"LINESTRING ({', '.join(f'{point[0]} {point[1]}' for part in parts for point in part)})"
    except (TypeError, LookupError):
        return "unreadable"
