"""GeoPackages, SpatiaLite databases such as AequilibraE's, and shapefiles, read by GDAL through pyogrio.

GDAL tells formats by their content, and some of them name other files or addresses to open. So it sees only
copies whose first bytes were checked, and of a database only the ordinary tables.
"""

import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.sources import SHAPEFILE_PARTS, Source
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.records import POINT_COLUMNS, column_table, located
from evdash.formats.tabular.table import Table

DATABASE = b"SQLite format 3\0"

_SHAPES = b"\x00\x00\x27\x0a"
_DBASE = re.compile(rb"[\x03-\x05\x30\x31\x83\x8b\xf5].{11}\0\0", re.DOTALL)
_AEQUILIBRAE = ("links", "nodes", "zones")
_SPATIALITE = "geometry_columns"
_CATALOGUE = re.compile(r"(?i)gpkg_.*|geometry_columns|spatial_ref_sys")


def database_tables(source: Source, mapping: ColumnMapping) -> list[Table]:
    """The layers and tables. Of an AequilibraE project, only those of its road network."""
    with TemporaryDirectory() as folder, _errors(source.name, "database"):
        path = Path(folder, "data.gpkg" if source.data[68:70] == b"GP" else "data.sqlite")
        path.write_bytes(source.data)
        return [
            _table(f'{source.name}, layer "{layer}"', path, layer, mapping)
            for layer in _layers(source.name, path)
        ]


def shapefiles(sources: list[Source]) -> dict[str, dict[str, bytes]]:
    """The parts of each shapefile by their endings, under the name of its main file."""
    found: dict[str, dict[str, Source]] = {}
    for source in sources:
        if ending := next((end for end in SHAPEFILE_PARTS if source.name.lower().endswith(end)), None):
            found.setdefault(source.name[: -len(ending)].casefold(), {})[ending] = source
    return {
        (parts.get(".shp") or parts.get(".dbf") or next(iter(parts.values()))).name: {
            ending: source.data for ending, source in parts.items()
        }
        for parts in found.values()
    }


def shapefile_table(name: str, parts: dict[str, bytes], mapping: ColumnMapping) -> Table:
    """A .dbf file alone is a table without shapes."""
    needed = (".dbf",) if parts.keys() <= {".dbf", ".cpg"} else (".shp", ".shx", ".dbf")
    if missing := [ending for ending in needed if ending not in parts]:
        raise InputError(
            f"{name}: the shapefile's {' and '.join(missing)} is missing. Give all its files, or their zip."
        )
    with TemporaryDirectory() as folder, _errors(name, "shapefile"):
        rows, header_bytes, row_bytes = struct.unpack_from("<4xIHH", parts[".dbf"])
        has_shapes = all(parts[ending].startswith(_SHAPES) for ending in needed if ending != ".dbf")
        if not has_shapes or header_bytes + rows * row_bytes > len(parts[".dbf"]):
            raise ValueError("a part is cut short, or of another format")
        if not _DBASE.match(parts[".dbf"]):
            raise ValueError("its table is of another format")
        for ending in parts.keys() & {*needed, ".prj", ".cpg"}:
            Path(folder, f"layer{ending}").write_bytes(parts[ending])
        return _table(name, Path(folder, f"layer{needed[0]}"), "layer", mapping)


def _layers(name: str, path: Path) -> list[str]:
    with closing(sqlite3.connect(path)) as database:
        plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = [table for (table,) in database.execute(plain)]
        computed = "SELECT name FROM sqlite_master WHERE rootpage = 0 AND type != 'trigger'"
        if any(_CATALOGUE.fullmatch(table) for (table,) in database.execute(computed)):
            raise ValueError("its list of layers is no ordinary table")
        if {"links", "nodes", "modes", "link_types"} <= set(tables):
            # The transit database of a project has links and nodes too.
            layers = [] if "stops" in tables else [table for table in _AEQUILIBRAE if table in tables]
        elif "gpkg_contents" in tables:
            query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            layers = [table for (table,) in database.execute(query) if table in tables]
        elif _SPATIALITE in tables:
            spatial = {
                str(table).lower() for (table,) in database.execute(f"SELECT f_table_name FROM {_SPATIALITE}")
            }
            layers = [table for table in tables if table.lower() in spatial]
        else:
            layers = [table for table in tables if not table.startswith("sqlite_")]
    limits.check(name, len(layers), limits.MAX_LAYERS, "layers")
    return layers


def _table(name: str, path: Path, layer: str, mapping: ColumnMapping) -> Table:
    import pyogrio.raw

    facts = pyogrio.read_info(path, layer, force_feature_count=True)
    limits.check(name, facts["features"], limits.MAX_FEATURES, "features")
    limits.check_table(name, facts["features"], len(facts["fields"]))
    meta, keys, written, fields = pyogrio.raw.read(path, layer, return_fids=True, datetime_as_string=True)
    values: dict[str, Any] = {
        title: field.tolist() for title, field in zip(meta["fields"], fields, strict=True)
    }
    if (key := facts["fid_column"]) and key.lower() not in ("fid", "ogc_fid"):
        values = {key: keys.tolist()} | values
    if written is not None:
        shapes = shapely.from_wkb(written, on_invalid="ignore")
        limits.check(
            name, int(shapely.get_num_coordinates(shapes).sum()), 5 * limits.MAX_ROAD_POINTS, "points"
        )
        if set(shapely.get_dimensions(shapes).tolist()) - {-1} == {0}:
            values = {title: column for title, column in values.items() if title.lower() not in ("x", "y")}
            points = shapely.get_geometry(shapes, 0)
            values |= {
                POINT_COLUMNS[0]: shapely.get_x(points).tolist(),
                POINT_COLUMNS[1]: shapely.get_y(points).tolist(),
            }
        else:
            values["geometry"] = shapely.to_wkt(shapes, rounding_precision=8, output_dimension=2).tolist()
    table = column_table(name, values, range(1, len(keys) + 1), "feature", mapping)
    crs = meta["crs"]
    return located(table, None if not crs or "undefined" in crs.lower() else crs)


@contextmanager
def _errors(name: str, what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about measures and conformance, which change no value
            yield
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        LookupError,
        struct.error,
        sqlite3.Error,
        shapely.errors.ShapelyError,
    ) as error:
        cause = "" if isinstance(error, RuntimeError) else f" ({str(error)[:100]})"
        raise InputError(f"{name}: the {what} is damaged or cut short{cause}. Export it again.") from None
