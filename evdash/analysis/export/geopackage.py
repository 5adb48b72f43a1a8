"""Roads and stations with their results, as one GeoPackage."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from evdash.analysis.export.geojson import LAYERS, check_positions, geometries
from evdash.analysis.metrics.tables import table
from evdash.equilibrium.result import Result
from evdash.scenario.places.positions import projection

_SHAPES = {"edges": "LineString", "stations": "Point"}
_TABLES = ("summary", "modes", "hours", "sources")


def geopackage(result: Result) -> bytes:
    """The layers "edges" and "stations", and tables without geometry that a GIS can join to them."""
    import pyogrio.raw
    from shapely.geometry import shape

    scenario = result.scenario
    check_positions(scenario)
    crs = "EPSG:4326" if projection(scenario).geographic else None
    layers: dict[str, dict[str, Any]] = {
        layer: {
            "geometry": np.array([part and shape(part).wkb for part in geometries(scenario, layer)], object),
            "geometry_type": _SHAPES[layer],
            "crs": crs,
        }
        for layer in LAYERS
    }
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "results.gpkg")
        for name, placed in (layers | {name: {"geometry": None} for name in _TABLES}).items():
            frame = table(result, name)
            fields = [_field(frame[column]) for column in frame]
            pyogrio.raw.write(path, field_data=fields, fields=list(frame), layer=name, **placed)
        return path.read_bytes()


def _field(column: pd.Series) -> np.ndarray:
    """Numbers and flags keep their type, and a missing value becomes null."""
    column = column.infer_objects()
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy())
    return np.array([None if pd.isna(cell) else str(cell) for cell in column], object)
