"""The dialog. assets/importing.mjs keeps the files in the browser, and fills in the preview."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from evdash.dashboard.widgets import bar_button, icon, icon_button
from evdash.formats.limits import MAX_UPLOAD_BYTES, MEGABYTE
from evdash.formats.tabular.money import CURRENCIES

CHOSEN = "importing-chosen"

_AUTOMATIC = {"": "automatic"}
_FOR_ROADS = {
    "length_unit": ("Lengths are in", {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}),
    "time_unit": ("Times are in", {"s": "seconds", "min": "minutes", "h": "hours"}),
    "toll_unit": ("Tolls are in", {"money": "whole units", "cents": "cents"}),
    "currency": ("Currency", {code: code for code in sorted(CURRENCIES)}),
}
_TRIPS_AN_HOUR = {
    str(trips): f"{trips:,} an hour" for power in range(3, 7) for trips in (10**power, 3 * 10**power)
}
_FORMATS = {
    "Networks": "OpenStreetMap, GeoPackage, shapefiles, GMNS, TNTP, AequilibraE, MATSim, GraphML, CSV, Excel",
    "Trips": "A list, a matrix or an OMX file, by period or not. Columns: origin, destination, trips.",
    "Stations": "OCPI, Open Charge Map, the US, German and French registers, or your own table or layer",
}


def button() -> Component:
    """The top bar's button."""
    return bar_button(
        "importing-button", "Import", "upload", title="Import your own roads, trips or stations"
    )


def dialog() -> Component:
    """The dialog, and the store through which it opens a scenario."""
    attributes: dict[str, Any] = {"aria-labelledby": "importing-title", "data-limit": MAX_UPLOAD_BYTES}
    modes = [
        html.Button("As a new scenario", id="importing-as-new"),
        html.Button("Add to the open scenario", id="importing-as-addition"),
    ]
    parts = [
        html.Header(
            [
                html.H2("Import", id="importing-title"),
                html.Div(modes, className="segments"),
                icon_button("importing-close", "Close", "close"),
            ]
        ),
        html.Div([_inputs(), _preview()], className="importing-body"),
        html.Footer(
            [
                html.Small(id="importing-promise"),
                html.Button("Cancel", id="importing-cancel", className="bar-button outlined"),
                html.Button("Open and solve", id="importing-open", className="bar-button primary"),
            ]
        ),
    ]
    return html.Div([html.Dialog(parts, id="importing", className="popup", **attributes), dcc.Store(CHOSEN)])


def _inputs() -> Component:
    drop = [
        icon("upload"),
        html.Strong("Drop files, folders or zips"),
        html.Span(f"in any order, up to {MAX_UPLOAD_BYTES // MEGABYTE} MB", className="note"),
        html.Button("Choose files", id="importing-choose", className="chip"),
    ]
    templates: list[str | Component] = [
        "Templates to fill in: ",
        html.A("Excel", href="templates/evdash-template.xlsx", download="evdash-template.xlsx"),
        " · ",
        html.A("CSV", href="templates/evdash-template.zip", download="evdash-template.zip"),
    ]
    choices = [
        *(
            _choice(name, label, _AUTOMATIC | units, "importing-for-new")
            for name, (label, units) in _FOR_ROADS.items()
        ),
        _choice("trips_per", "Trips are per", _AUTOMATIC | {"hour": "busiest hour", "day": "day"}),
        _choice("synthetic_trips", "Without trips, invent", _AUTOMATIC | _TRIPS_AN_HOUR, "importing-for-new"),
        _choice("preset", "Model", {"weekday": "a weekday", "": "as given"}, "importing-for-new"),
        _choice(
            "stations",
            "Present stations",
            _AUTOMATIC | {"keep": "keep", "replace": "replace"},
            "importing-for-addition",
        ),
    ]
    return html.Div(
        [
            html.Div(drop, id="importing-drop"),
            html.Ul(id="importing-files"),
            html.Div(choices, id="importing-choices"),
            html.Div(templates, className="note"),
        ],
        className="importing-inputs",
    )


def _choice(name: str, label: str, values: dict[str, str], classes: str = "") -> Component:
    """The first value is the default."""
    options = [html.Option(text, value=value) for value, text in values.items()]
    return html.Label([label, html.Select(options, id=f"importing-{name}", name=name)], className=classes)


def _preview() -> Component:
    formats = [part for what, known in _FORMATS.items() for part in (html.Dt(what), html.Dd(known))]
    guide: list[Component] = [html.H3("The format is recognised from the content"), html.Dl(formats)]
    live: dict[str, Any] = {"aria-live": "polite"}
    return html.Div(
        [html.Div(guide, id="importing-guide"), html.Div(id="importing-preview", **live)],
        className="importing-outcome",
    )
