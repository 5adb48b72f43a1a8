"""`evdash import`."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from evdash.errors import InputError
from evdash.formats.limits import MAX_PAIRS
from evdash.hints import quoted
from evdash.textio.atomic import check_writable, write_atomic


class LengthUnit(StrEnum):
    M = "m"
    KM = "km"
    FT = "ft"
    MI = "mi"


class TimeUnit(StrEnum):
    S = "s"
    MIN = "min"
    H = "h"


class TollUnit(StrEnum):
    MONEY = "money"
    CENTS = "cents"


class TripPeriod(StrEnum):
    HOUR = "hour"
    DAY = "day"


class Preset(StrEnum):
    WEEKDAY = "weekday"


def register(app: typer.Typer) -> None:
    app.command("import")(_import)


def _write_templates(target: Path | None) -> None:
    if target is None:
        return
    from evdash.formats.export.templates import template_files, template_workbook

    if target.suffix.lower() == ".xlsx":
        files = {target: template_workbook()}
    else:
        files = {target / name: data for name, data in template_files().items()}
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]}: it exists, and may hold your work. Choose another name.")
    for path, data in files.items():
        write_atomic(path, data)
        typer.echo(f"Wrote {path}")
    raise typer.Exit


def _assignments(written: list[str]) -> dict[str, str]:
    parts = [text.rpartition("=") for text in written]
    if wrong := [field for column, _, field in parts if not column]:
        raise InputError(f'--column {quoted(wrong[0])}: write COLUMN=FIELD, as in "Dist=length (m)".')
    return {column: field for column, _, field in parts}


def _import(
    sources: Annotated[
        list[Path], typer.Argument(metavar="SOURCE...", help="Files, folders or zips, in any order.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Write the scenario here; without it, only report."),
    ] = None,
    length_unit: Annotated[
        LengthUnit | None, typer.Option(case_sensitive=False, help="The unit of the files' lengths.")
    ] = None,
    time_unit: Annotated[
        TimeUnit | None, typer.Option(case_sensitive=False, help="The unit of the files' travel times.")
    ] = None,
    toll_unit: Annotated[
        TollUnit | None, typer.Option(case_sensitive=False, help="The unit of the files' tolls.")
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="The scenario's money, such as EUR. Nothing is converted."),
    ] = None,
    trips_per: Annotated[
        TripPeriod | None,
        typer.Option(case_sensitive=False, help="The period of trips that have no departure times."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=FIELD", help='Assign a column, as in "Dist=length (m)" or "a.csv:year=ignore".'
        ),
    ] = None,
    preset: Annotated[
        Preset | None,
        typer.Option(
            case_sensitive=False, help="A day of 24 hours, the catalogue's cars and random arrivals."
        ),
    ] = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A station register, or a table of stations.")
    ] = None,
    replace_stations: Annotated[
        bool | None,
        typer.Option(
            "--replace-stations/--keep-stations",
            help="Of a scenario file. By default only invented stations are replaced.",
        ),
    ] = None,
    synthetic_trips: Annotated[
        float | None,
        typer.Option(metavar="N", help="For a network without trips: N in the peak hour, between all zones."),
    ] = None,
    max_pairs: Annotated[
        int, typer.Option(min=1, help="Past this many origin-destination pairs, pool the smallest.")
    ] = MAX_PAIRS,
    templates: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER|FILE.xlsx",
            callback=_write_templates,
            is_eager=True,
            help="Write tables to fill in, as CSV files or an Excel workbook, and stop.",
        ),
    ] = None,
) -> None:
    """Make a scenario from road networks, trip tables and station registers, or add to a scenario."""
    from evdash.formats import import_scenario

    if out is not None:
        # Within a source folder, only an earlier scenario may be replaced.
        within = any(source.resolve() in out.resolve().parents for source in sources)
        data = within and not out.name.lower().endswith((".json", ".json.gz"))
        check_writable(out, inputs=[*sources, stations, out if data else None])
    # The report says which files were in a guessed code page, so the log need not.
    logging.getLogger("evdash").addHandler(logging.NullHandler())
    imported = import_scenario(
        *sources,
        length_unit=length_unit and length_unit.value,
        time_unit=time_unit and time_unit.value,
        toll_unit=toll_unit and toll_unit.value,
        currency=currency,
        trips_per=trips_per and trips_per.value,
        columns=_assignments(column or []),
        preset=preset and preset.value,
        stations=stations,
        replace_stations=replace_stations,
        synthetic_trips=synthetic_trips,
        max_pairs=max_pairs,
    )
    if out is not None:
        imported.scenario.save(out)
    typer.echo(imported)
    typer.echo(f"\nWrote {out}" if out else "\nNothing was written. Add --out SCENARIO.json to keep it.")
