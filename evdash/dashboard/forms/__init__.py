"""The sidebar's forms, described as data.

The browser patches a form in place (assets/workbench/forms.js). Dash would rebuild it after every edit, and
take the cursor out of the field that the user has just moved on to.
"""

from typing import Any

from evdash.dashboard.forms import demand, fleet, model, money, overview, presenting, road, station
from evdash.dashboard.forms.items import Group
from evdash.scenario.models import Scenario

PAGES = {"selection": "Place", "fleet": "Fleet", "demand": "Trips", "money": "Money", "solver": "Model"}

Selection = dict[str, Any] | None


def form(
    page: str, scenario: Scenario, selection: Selection, options: dict[str, Any], **defaults: Any
) -> list[Group]:
    """The groups of fields on one of the PAGES, or on the page "presenting".

    `options` are the solver's settings, and `defaults` the values that it takes for those left out.
    """
    whole = {"fleet": fleet.form, "demand": demand.form, "money": money.form}
    if page in whole:
        return whole[page](scenario)
    if page == "solver":
        return model.form(scenario, options, defaults)
    if page == "presenting":
        in_place = {"station": presenting.station_form, "edge": presenting.edge_form}
        return _selected(scenario, selection, in_place) or presenting.form(scenario)
    forms = {
        "station": station.form,
        "node": road.node_form,
        "edge": road.edge_form,
        "demand": demand.entry_form,
        "walk": demand.entry_form,
    }
    return _selected(scenario, selection, forms) or overview.form(scenario)


def _selected(scenario: Scenario, selection: Selection, forms: dict[str, Any]) -> list[Group]:
    if not selection or selection["kind"] not in forms:
        return []
    kind = selection["kind"]
    wanted = selection.get("demand", selection["id"])
    parts: Any = {"station": scenario.stations, "node": scenario.nodes, "edge": scenario.edges}.get(
        kind, scenario.demand
    )
    return next((forms[kind](scenario, part) for part in parts if part.id == wanted), [])
