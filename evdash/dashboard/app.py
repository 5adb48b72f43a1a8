"""Assembling the page from its panels."""

import logging
from typing import Any, cast

import dash_mantine_components as dmc
import flask
from dash import Dash, Input, dcc, html
from dash.development.base_component import Component

from evdash._bundle import ASSETS
from evdash.dashboard import (
    commands,
    demand_table,
    files,
    ids,
    importing,
    places,
    results,
    routes,
    saved,
    sidebar,
    studies,
    top_bar,
)
from evdash.dashboard.network import panel
from evdash.errors import InputError

# Given None, a store would announce it as a change.
_EMPTY_STORES = (ids.WORKSPACE, ids.SCENARIO, ids.RESULT, ids.PROGRESS, ids.BASELINE, ids.SELECTION)
_STORES: dict[str, Any] = {ids.VARIANTS: [], ids.THEME: "light", ids.STALE: False, ids.PRESENTING: False}
# Mantine takes ten shades of a colour, from light to dark.
_TEAL = "#e3f5f3 #c5ebe7 #9bddd6 #6ccfc5 #3cc4b8 #1fa69c #0f8d86 #0b7a75 #09635f #074d4a"
_SLATE = "#e6ebf1 #c3ccd8 #97a4b4 #6f7d8f #364354 #2b3644 #1f2834 #171e27 #121820 #0e131a"
_THEME: Any = {
    "fontFamily": "var(--ev-font)",
    "headings": {"fontFamily": "var(--ev-font)"},
    "colors": {"brand": _TEAL.split(), "dark": _SLATE.split()},
    "primaryColor": "brand",
    "primaryShade": {"light": 7, "dark": 6},
    "defaultRadius": "md",
    "black": "#16202c",
}
_HOOKS: Any = {
    # Lets a callback tell which tab it serves, without that being one of its arguments.
    "request_pre": "payload => { payload.workspace = window.evdash?.state.workspace?.id; }",
    "callback_resolved": "(_, { error }) => error && window.evdash?.callbackFailed(error)",
}


def create_dashboard(server: flask.Flask, *, url_prefix: str = "/") -> Dash:
    """Mount the dashboard on a server that has stripped `url_prefix` from the paths it hands on."""
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        routes_pathname_prefix="/",
        requests_pathname_prefix=url_prefix,
        assets_folder=str(ASSETS),
        # These are modules, which workbench.mjs imports.
        assets_path_ignore=["^workbench$"],
        title="evdash",
        update_title=None,
        add_log_handler=False,
        on_error=_show_error,
        hooks=_HOOKS,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", '<link rel="icon" href="assets/icons/logo.svg"><!--{%favicon%}-->'
    )
    app.layout = _layout()
    routes.register(server)
    for part in (files, demand_table, results, studies, importing, places, saved):
        part.register(app)
    app.clientside_callback(
        "sent => { sent.commands.forEach(command => window.evdash.send(command)); }",
        Input(ids.COMMANDS, "data"),
        prevent_initial_call=True,
    )
    return app


def _layout() -> Component:
    buttons = [
        places.button(),
        importing.button(),
        saved.button(),
        results.export_menu(),
        results.report_button(),
    ]
    page = [
        top_bar.layout(buttons),
        html.Section([results.headline(), html.Div(id="caveat", role="status")], id="headline"),
        html.Div(id="notices", role="status"),
        html.Main([sidebar.layout(), panel.layout(), results.layout(studies.tabs())], id="columns"),
    ]
    unseen = [files.layout(), demand_table.layout(), importing.dialog(), saved.dialog()]
    stores = [dcc.Store(store) for store in (*_EMPTY_STORES, ids.COMMANDS)]
    stores += [dcc.Store(store, data=value) for store, value in _STORES.items()]
    everything = [html.Div(page, id="page"), *unseen, *stores]
    return cast(Component, dmc.MantineProvider(everything, id="mantine", theme=_THEME))


def _show_error(error: Exception) -> None:
    if isinstance(error, InputError):
        commands.notify(str(error), kind="error")
    else:
        logging.getLogger(__name__).error("A callback failed", exc_info=error)
        commands.notify(
            "Something went wrong on the server. Your work is saved; its log has the cause.", kind="error"
        )
