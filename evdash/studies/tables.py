"""A study's tables as people read them, on a terminal or in the dashboard."""

from collections.abc import Sequence

import pandas as pd

from evdash.analysis import wording
from evdash.analysis.panels.blocks import Row, Table
from evdash.scenario.models import Scenario
from evdash.studies.outcome import MEASURES, heading
from evdash.studies.siting.siting import Siting
from evdash.studies.specification.parameters import parameter_label
from evdash.studies.specification.specs import OBJECTIVES
from evdash.studies.sweep.sweeps import Sweep

_GAINS = {"cost": "Cost saved", "time": "Time saved", "revenue": "Revenue gained"}


def sweep_headings(sweep: Sweep) -> dict[str, str]:
    """The columns that tell a sweep's points apart, and then every measure."""
    scenario = sweep._scenario
    varied = {name: wording.titled(*parameter_label(scenario, name)) for name, _ in sweep._question.vary}
    return (varied or {"stations": "Stations"}) | {name: heading(scenario, name) for name in MEASURES}


def sweep_table(sweep: Sweep) -> Table:
    """The main measures of each point."""
    left_out = {"ev_trip_time", "energy", "total_time"}
    return _table(sweep.table(), {k: v for k, v in sweep_headings(sweep).items() if k not in left_out})


def plans_table(siting: Siting) -> Table:
    """The best plan and the runners-up, by the figures that rank them."""
    frame, figure = siting.table(), OBJECTIVES[siting._question.objective]
    frame["sites"] = [
        f"{'≈ ' * tied}{sites}" for sites, tied in zip(frame["sites"], frame["tied"], strict=True)
    ]
    headings = {"sites": "Sites"} | _measures(siting._scenario, ["stranded", figure, "ev_trip_time"])
    return _table(frame, headings)


def steps_table(siting: Siting) -> Table:
    """What each further station of the best plan buys."""
    headings = {"added": "Then add", "rescued": "Trips rescued", "gain": gain_heading(siting)}
    return _table(siting.steps()[1:], headings | _measures(siting._scenario, ["ev_trip_time"]))


def gain_heading(siting: Siting) -> str:
    """What a gain in the study's objective is called, with its unit."""
    objective = siting._question.objective
    unit = wording.unit(siting._scenario, MEASURES[OBJECTIVES[objective]].kind)
    return wording.titled(_GAINS[objective], unit)


def _measures(scenario: Scenario, names: Sequence[str]) -> dict[str, str]:
    return {name: heading(scenario, name) for name in names}


def _table(frame: pd.DataFrame, headings: dict[str, str]) -> Table:
    if frame["note"].any():
        headings = headings | {"note": "Note"}
    rows = frame[list(headings)].itertuples(index=False)
    cells = [[cell if isinstance(cell, str) else wording.number(cell, 4) for cell in row] for row in rows]
    return Table("", "", list(headings.values()), [Row(row) for row in cells])
