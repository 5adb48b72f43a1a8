"""The sidebar's forms, described as data.

The browser patches a form in place (assets/workbench/forms.js). Dash would rebuild it after every edit, and
take the cursor out of the field that the user has just moved on to.
"""

from typing import Any

from evdash.dashboard.forms import demand, fleet, overview, road, solver, station
from evdash.dashboard.forms.items import Group
from evdash.scenario.models import Scenario

PAGES = {"selection": "Selection", "fleet": "Fleet", "demand": "Demand", "solver": "Solver"}


def form(
    page: str, scenario: Scenario, selection: dict[str, Any] | None, options: dict[str, Any]
) -> list[Group]:
    """The groups of fields on one of the PAGES."""
    if page == "fleet":
        return fleet.form(scenario)
    if page == "demand":
        return demand.form(scenario)
    if page == "solver":
        return solver.form(options)
    kind, wanted = (selection["kind"], selection.get("demand", selection["id"])) if selection else ("", None)
    choices: dict[str, Any] = {
        "station": (scenario.stations, station.form),
        "node": (scenario.nodes, road.node_form),
        "edge": (scenario.edges, road.edge_form),
        "demand": (scenario.demand, demand.entry_form),
        "walk": (scenario.demand, demand.entry_form),
    }
    parts, part_form = choices.get(kind, ((), None))
    part = next((part for part in parts if part.id == wanted), None)
    return part_form(scenario, part) if part else overview.form(scenario)
