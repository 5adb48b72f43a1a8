"""JSON records and GeoJSON features as tables, so that they are read like any other."""

from collections.abc import Sequence
from typing import Any

from evdash.formats import limits
from evdash.formats.tabular import columns
from evdash.formats.tabular.header import kind_of
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.sheets import cell_text
from evdash.formats.tabular.table import UNKNOWN, Table

DEGREES = "EPSG:4326"
POINT_COLUMNS = ("x_coord", "y_coord", "z_coord")


def feature_tables(name: str, collection: dict[str, Any], mapping: ColumnMapping) -> list[Table]:
    """One table each for the points, the lines and the areas."""
    groups: dict[str, dict[int, dict[str, Any]]] = {}
    for number, feature in enumerate(collection["features"], 1):
        geometry = child(feature, "geometry")
        record = dict(child(feature, "properties"))
        points, shape = geometry.get("coordinates"), str(geometry.get("type")).removeprefix("Multi")
        if not isinstance(points, list):
            continue
        if feature.get("id") is not None:
            record.setdefault("id", feature["id"])
        if shape == "Point":
            point = points[0] if points and isinstance(points[0], list) else points
            record = {key: value for key, value in record.items() if key.lower() not in ("x", "y")}
            record |= dict(zip(POINT_COLUMNS, point, strict=False))
        else:
            record["geometry"] = _wkt(geometry)
        groups.setdefault(shape, {})[number] = record
    # RFC 7946 has degrees only. The earlier specification names a system, or says by null that there is none.
    crs = child(child(collection, "crs"), "properties").get("name") if "crs" in collection else DEGREES
    tables = [record_table(name, records, "feature", mapping) for records in groups.values()]
    return [located(table, str(crs) if crs else None) for table in tables]


def record_table(
    name: str, records: dict[int, dict[str, Any]], line_word: str, mapping: ColumnMapping
) -> Table:
    """A table of numbered records."""
    titles = list(dict.fromkeys(key for record in records.values() for key in record))
    limits.check_table(name, len(records), len(titles))
    values = [[record.get(title) for record in records.values()] for title in titles]
    return column_table(name, dict(zip(titles, values, strict=True)), list(records), line_word, mapping)


def column_table(
    name: str, values: dict[str, Sequence[Any]], lines: Sequence[int], line_word: str, mapping: ColumnMapping
) -> Table:
    """A table of typed values, by the titles of their columns."""
    header = mapping.header(name, list(values))
    texts = [[cell_text(value) for value in column] for column in values.values()]
    return Table(name, kind_of(header) or UNKNOWN, header, texts, lines, line_word=line_word)


def located(table: Table, crs: str | None) -> Table:
    """The table of a GIS layer, whose geometry tells what it holds where its columns do not."""
    table.crs = crs
    shapes = table.header.titles.index("geometry") if "geometry" in table.header.titles else None
    shape = "" if shapes is None else table.sample(shapes).partition("(")[0]
    vague = table.kind in (UNKNOWN, "nodes", "places", "zones")
    if vague and "LINESTRING" in shape:
        table.kind = "edges"
    elif vague and "POLYGON" in shape and table.has(f"{columns.NODE_ID} no {columns.NAME}"):
        table.kind = "zones"
    elif table.kind == UNKNOWN and table.has(columns.X, columns.Y):
        table.kind = "places"
    return table


def child(parent: Any, key: str) -> dict[str, Any]:
    """The object under a key of a JSON object, or an empty one."""
    found = parent.get(key) if isinstance(parent, dict) else None
    return found if isinstance(found, dict) else {}


def children(items: Any) -> list[dict[str, Any]]:
    """The objects of a JSON list."""
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _wkt(geometry: dict[str, Any]) -> str:
    def written(part: Any, depth: int) -> str:
        if not depth:
            return f"{part[0]} {part[1]}"
        return f"({', '.join(written(inner, depth - 1) for inner in part)})"

    depths = {"LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
    try:
        return f"{geometry['type'].upper()} {written(geometry['coordinates'], depths[geometry['type']])}"
    except (TypeError, LookupError, AttributeError):
        return "unreadable"
