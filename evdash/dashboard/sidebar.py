"""The charger palette, and the tabs of the forms below it."""

from dash import html
from dash.development.base_component import Component

from evdash.dashboard.forms import PAGES
from evdash.dashboard.widgets import labelled, section, sends
from evdash.scenario.catalogue.chargers import CHARGERS, Charger


def layout() -> Component:
    """The left column."""
    palette = html.Div([_charger(charger) for charger in CHARGERS.values()], id="palette")
    pages = [
        html.Button(label, id=f"page-{page}", **sends({"do": "page", "page": page}))
        for page, label in PAGES.items()
    ]
    return html.Aside(
        [section("Place a station", palette), html.Nav(pages, id="pages"), html.Div(id="form", tabIndex=-1)],
        id="sidebar",
        className="card",
    )


def _charger(charger: Charger) -> Component:
    tool = {"name": "charger", "charger": charger.id, "label": charger.name}
    return html.Button(
        [html.Small(charger.name.split()[0]), html.Strong(f"{charger.kilowatts:g}"), html.Small("kW")],
        id=f"charger-{charger.id}",
        title=f"{charger.name}, {charger.plugs} plugs",
        **labelled(charger.name),
        **sends({"do": "tool", "tool": tool}),
    )
