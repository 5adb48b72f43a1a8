"""A result as files, the same from the dashboard and from `evdash export`."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from evdash.analysis.export.geojson import LAYERS, geojson
from evdash.analysis.export.geopackage import geopackage
from evdash.analysis.metrics.tables import TABLES, table
from evdash.equilibrium.result import Result
from evdash.formats.export.gmns import gmns_tables
from evdash.scenario.models import Scenario
from evdash.textio.spreadsheet import csv_bytes


def _csv(result: Result, name: str) -> bytes:
    return csv_bytes(table(result, name))


FILES: dict[str, Callable[[Result], bytes]] = {
    **{f"{name}.csv": partial(_csv, name=name) for name in TABLES},
    **{f"{layer}.geojson": partial(geojson, layer=layer) for layer in LAYERS},
    "results.gpkg": geopackage,
}


def result_files(result: Result, suffix: str) -> dict[str, bytes]:
    """The contents of all `FILES` of one kind, by name."""
    return {name: write(result) for name, write in FILES.items() if name.endswith(suffix)}


def gmns_files(scenario: Scenario) -> dict[str, bytes]:
    """The network, its demand and its stations as GMNS tables."""
    return {f"{name}.csv": csv_bytes(frame, marked=False) for name, frame in gmns_tables(scenario).items()}


def zipped(files: dict[str, bytes]) -> bytes:
    """Several files as one."""
    archive = BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED, compresslevel=3) as folder:
        for name, content in files.items():
            folder.writestr(name, content)
    return archive.getvalue()
