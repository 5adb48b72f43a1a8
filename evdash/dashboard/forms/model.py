"""The form of the model's assumptions, above the solver's settings."""

from typing import Any

from evdash.dashboard.forms import solver
from evdash.dashboard.forms.items import Group, edit, group, note, switch
from evdash.scenario.edits.assumptions import can_be_simplified, is_simplified
from evdash.scenario.models import Scenario


def form(scenario: Scenario, options: dict[str, Any], defaults: dict[str, Any]) -> list[Group]:
    """Random arrivals, the comparison with the paper's model, and the solver."""
    items = [
        switch("Random arrivals", scenario.random_arrivals, edit("set_random_arrivals")),
        note("Drivers come in bunches, so some wait before a station is overloaded."),
    ]
    if is_simplified(scenario) or can_be_simplified(scenario):
        items += [
            switch("Compare with the paper", is_simplified(scenario), {"do": "simplify"}),
            note("Its simple assumptions: full power to 100 %, no reserve, and even arrivals."),
        ]
    return [group("assumptions", "Assumptions", items), *solver.form(options, defaults)]
