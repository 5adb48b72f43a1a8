"""The dialog. assets/importing.mjs keeps the files in the browser, and fills in the preview."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from evdash.dashboard.widgets import bar_button, icon, icon_button
from evdash.formats.limits import MAX_UPLOAD_BYTES, MEGABYTE

CHOSEN = "importing-chosen"

_LENGTHS = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
_TIMES = {"s": "seconds", "min": "minutes", "h": "hours"}
_FORMATS = {
    "Networks": "OpenStreetMap, GMNS, TNTP, CSV and Excel tables, the paper's edge lists",
    "Demand": "A list or a matrix of trips. Without one, a synthetic demand is made.",
    "Stations": "Alternative Fuels Data Center, Bundesnetzagentur, Open Charge Map, your own table",
}


def button() -> Component:
    """The top bar's button."""
    return bar_button("importing-button", "Import", "upload", title="Import your own network")


def dialog() -> Component:
    """The dialog, and the store through which it opens a scenario."""
    attributes: dict[str, Any] = {"aria-labelledby": "importing-title", "data-limit": MAX_UPLOAD_BYTES}
    parts = [
        html.Header(
            [
                html.H2("Import your own network", id="importing-title"),
                icon_button("importing-close", "Close", "close"),
            ]
        ),
        html.Div([_inputs(), _preview()], className="importing-body"),
        html.Footer(
            [
                html.Small("The scenario that is open now stays under Saved work."),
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
    units = [_choice("length", "Lengths are in", _LENGTHS), _choice("time", "Times are in", _TIMES)]
    return html.Div(
        [
            html.Div(drop, id="importing-drop"),
            html.Ul(id="importing-files"),
            html.Div(units, className="importing-units"),
            html.Div(templates, className="note"),
        ],
        className="importing-inputs",
    )


def _choice(what: str, label: str, units: dict[str, str]) -> Component:
    options = [html.Option(name, value=unit) for unit, name in ({"": "automatic"} | units).items()]
    return html.Label([label, html.Select(options, id=f"importing-{what}")])


def _preview() -> Component:
    formats = [part for what, known in _FORMATS.items() for part in (html.Dt(what), html.Dd(known))]
    guide: list[Component] = [html.H3("The format is recognised from the content"), html.Dl(formats)]
    live: dict[str, Any] = {"aria-live": "polite"}
    return html.Div(
        [html.Div(guide, id="importing-guide"), html.Div(id="importing-preview", **live)],
        className="importing-outcome",
    )
