"""The corridor check. It needs no solve, so it follows the edited scenario and is not saved."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.analysis.corridors.rules import RULES
from evdash.dashboard import commands, ids, state
from evdash.dashboard.studies.controls import amount, card, filled, next_step, row, select, table
from evdash.dashboard.widgets import empty_state
from evdash.errors import InputError
from evdash.studies.corridors.corridors import CAVEAT, Corridors, corridors

# By the arguments of `corridors`, in the order of a rule's fields.
_TERMS = {
    "spacing": "A site every (km)",
    "access": "From the road (km)",
    "site_power": "In all (kW)",
    "plugs": "Fast plugs",
    "plug_power": "Each of (kW)",
}


def form() -> list[Component]:
    """A rule, whose terms can be changed into one's own."""
    terms = [amount(f"rule-{name}", label, debounce=500) for name, label in _TERMS.items()]
    return [
        row(
            select("rule", "Rule", {name: rule.name for name, rule in RULES.items()}),
            dmc.Checkbox(
                id="studies-show-sites", label="Map the proposed sites", checked=False, size="xs", pb=7
            ),
        ),
        html.Details([html.Summary("A rule of your own"), row(*terms[:2]), row(*terms[2:])]),
    ]


def layout() -> Component:
    """The place of the finding."""
    return html.Div(id="studies-corridors")


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        *(Output(f"studies-rule-{name}", part) for part in ("value", "placeholder") for name in _TERMS),
        Input("studies-rule", "value"),
        Input("studies-workspace", "data"),
        prevent_initial_call=True,
    )
    def show_terms(rule: str, _: str) -> list[str]:
        return [*[""] * len(_TERMS), *map(wording.number, RULES[rule][1:])]

    @app.callback(
        Output("studies-corridors", "children"),
        Input(ids.TAB, "value"),
        Input("studies-kind", "value"),
        Input("studies-scenario", "data"),
        Input("studies-rule", "value"),
        Input("studies-show-sites", "checked"),
        *(Input(f"studies-rule-{name}", "value") for name in _TERMS),
        State("studies-corridors", "children"),
        prevent_initial_call=True,
    )
    def check(
        tab: str, kind: str, reference: state.Reference, rule: str, shows_sites: bool, *values: Any
    ) -> list[Component]:
        *given, shown = values
        scenario = state.scenario_of(reference) if (tab, kind) == ("studies", "corridors") else None
        if scenario is None and not shown:
            raise PreventUpdate
        if scenario is None:
            _draw(None)
            return []
        terms: dict[str, Any] = {"rule": rule} | filled(list(_TERMS), given)
        try:
            found = corridors(scenario, **terms)
        except InputError as error:
            _draw(None)
            return [empty_state("These corridors cannot be checked", str(error))]
        _draw(found)
        return _finding(found, terms, shows_sites=shows_sites)


def _finding(found: Corridors, terms: dict[str, Any], *, shows_sites: bool) -> list[Component]:
    notes = [found._terms(), CAVEAT]
    try:
        sites = found._block()
    except InputError as error:
        return [card("Corridors", found._finding(), [str(error)], notes)]
    commands.mark_nodes({}, chosen=found.sites()["node"].tolist() if shows_sites else [])
    if not sites.rows:
        return [card("Corridors", found._finding(), found._advice(), notes)]
    step = next_step("Build these sites", is_applied=False, action="close_gaps", terms=terms)
    return [card("Corridors", found._finding(), found._advice(), notes, step), table(sites)]


def _draw(found: Corridors | None) -> None:
    """Colour the roads by their gaps, or bring the traffic back."""
    if found is None:
        commands.colour_roads({})
        commands.mark_nodes({})
        return
    roads = found.table()
    spacing = found._rule.spacing_km
    classes = np.select(
        [roads["covered"], roads["gap_km"] <= 2 * spacing, roads["gap_km"].notna()], [0, 1, 2], 3
    )
    within, twice = (wording.quantity(km, "km") for km in (spacing, 2 * spacing))
    legend = [
        (f"Up to {within}", "good"),
        (f"Up to {twice}", "fair"),
        ("Longer", "bad"),
        ("No site beyond", "none"),
    ]
    commands.colour_roads(
        dict(zip(roads["edge"], classes.tolist(), strict=True)), legend, "Gap between sites"
    )
