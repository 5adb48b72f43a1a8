"""A sweep's table as people read it."""

from evdash.analysis import wording
from evdash.analysis.panels.blocks import Row, Table
from evdash.studies.outcome import MEASURES, heading
from evdash.studies.specification.parameters import parameter_label
from evdash.studies.sweep.sweeps import Sweep

_MINOR = {"ev_trip_time", "energy", "total_time", "worst_wait"}


def sweep_headings(sweep: Sweep) -> dict[str, str]:
    """The columns that tell a sweep's points apart, and then every measure that it has."""
    scenario = sweep._scenario
    varied = {name: wording.titled(*parameter_label(scenario, name)) for name, _ in sweep._spec.vary}
    has_value = any("npv" in outcome.figures for outcome in sweep._outcomes.values())
    measures = {name: heading(scenario, name) for name in MEASURES if has_value or name != "npv"}
    return (varied or {"stations": "Stations"}) | measures


def sweep_table(sweep: Sweep) -> Table:
    """The main measures of each point."""
    frame = sweep.table()
    headings = {name: title for name, title in sweep_headings(sweep).items() if name not in _MINOR}
    if frame["note"].any():
        headings["note"] = "Note"
    rows = [
        Row([cell if isinstance(cell, str) else wording.number(cell, 4) for cell in row])
        for row in frame[list(headings)].itertuples(index=False)
    ]
    return Table("", "", list(headings.values()), rows)
