"""`evdash export`."""

from collections.abc import Sequence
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
    GMNS = "gmns"


def register(app: typer.Typer) -> None:
    app.command("export")(_export)


def _export(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A folder, or a file that ends in .zip.")],
    result: ResultArgument = None,
    format: Annotated[
        Format,
        typer.Option(case_sensitive=False, help="Results as csv or geojson, or the network itself as gmns."),
    ] = Format.CSV,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
) -> None:
    """Write results for a spreadsheet or a GIS, or the network for another model."""
    from evdash.analysis.export import downloads
    from evdash.analysis.export.geojson import check_positions
    from evdash.scenario.files import load
    from evdash.scenario.positions import projection

    loaded, inputs = load(scenario), [scenario, result]
    if format == Format.GMNS:
        files = downloads.gmns_files(loaded)
        _check(out, list(files), inputs)
    else:
        if format == Format.GEOJSON:
            check_positions(loaded)
            if not projection(loaded).geographic:
                typer.echo("The coordinates are not longitude and latitude: tell your GIS their system.")
        _check(out, [name for name in downloads.FILES if name.endswith(format)], inputs)
        files = downloads.result_files(result_for(loaded, result, gap, time_limit), format)
    if _is_zip(out):
        write_atomic(out, downloads.zipped(files))
    else:
        for name, content in files.items():
            write_atomic(out / name, content)
    typer.echo(f"Wrote {', '.join(files)} to {out}")


def _is_zip(out: Path) -> bool:
    return out.suffix.lower() == ".zip"


def _check(out: Path, names: Sequence[str], inputs: Sequence[str | Path | None]) -> None:
    for target in [out] if _is_zip(out) else [out / name for name in names]:
        check_writable(target, inputs=inputs)
