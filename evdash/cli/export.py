"""`evdash export`."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from evdash.cli.results import ResultArgument, result_for
from evdash.cli.solve import GapOption, ScenarioArgument, TimeLimitOption
from evdash.textio.atomic import check_writable, write_atomic


class Format(StrEnum):
    CSV = "csv"
    GEOJSON = "geojson"
    GPKG = "gpkg"
    GMNS = "gmns"


def register(app: typer.Typer) -> None:
    app.command("export")(_export)


def _export(
    scenario: ScenarioArgument,
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="A folder, or a file that ends in .zip or .gpkg.")
    ],
    result: ResultArgument = None,
    format: Annotated[
        Format | None,
        typer.Option(
            case_sensitive=False,
            help="Results as csv (the default), geojson or gpkg, or the network as gmns.",
        ),
    ] = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
) -> None:
    """Write results for a spreadsheet or a GIS, or the network for another model."""
    from evdash.analysis.export import downloads
    from evdash.analysis.export.geojson import check_positions
    from evdash.scenario.files import load
    from evdash.scenario.places.positions import projection

    loaded, inputs = load(scenario), [scenario, result]
    is_geopackage = out.suffix.lower() == ".gpkg" and format in (None, Format.GPKG)
    format = Format.GPKG if is_geopackage else format or Format.CSV
    single = is_geopackage or out.suffix.lower() == ".zip"

    def check(names: Iterable[str]) -> None:
        for target in [out] if single else [out / name for name in names]:
            check_writable(target, inputs=inputs)

    if format == Format.GMNS:
        files = downloads.gmns_files(loaded)
        check(files)
    else:
        if format != Format.CSV:
            check_positions(loaded)
            if not projection(loaded).geographic:
                typer.echo("The coordinates are not longitude and latitude: tell your GIS their system.")
        check(name for name in downloads.FILES if name.endswith(format))
        files = downloads.result_files(result_for(loaded, result, gap, time_limit), format)
    if single:
        write_atomic(out, files["results.gpkg"] if is_geopackage else downloads.zipped(files))
    else:
        for name, content in files.items():
            write_atomic(out / name, content)
    typer.echo(f"Wrote {out}" if is_geopackage else f"Wrote {', '.join(files)} to {out}")
