"""The dialog that gives a link to a fixed snapshot of the open scenario."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from evdash.dashboard import ids
from evdash.dashboard.current import current_services, current_session
from evdash.dashboard.widgets import bar_button, icon

_BUTTON = "saved-share"
_DIALOG = "saved-share-dialog"
_SHARE = "saved-share-id"
_LINK = "saved-link"
_REACH = "saved-reach"


def button() -> Component:
    """Makes the link."""
    return bar_button(_BUTTON, "Share", "share")


def layout() -> Component:
    """The dialog."""
    label: dict[str, Any] = {"aria-label": "Link to the snapshot"}
    link = [
        dmc.TextInput(id=_LINK, readOnly=True, **label),
        dmc.Button("Copy link", id="saved-copy", leftSection=icon("copy")),
    ]
    body = [
        html.P("The link opens this scenario as it is now, with its result, baseline and variants."),
        html.Div(link, className="saved-link"),
        html.P(id=_REACH, className="saved-reach"),
        html.P(
            "Your later edits do not change it, and whoever edits it gets a copy of their own. "
            "You can switch it off under Saved work.",
            className="saved-note",
        ),
    ]
    dialog = dmc.Modal(
        body,
        id=_DIALOG,
        title="Share a snapshot",
        size="38rem",
        centered=True,
        closeButtonProps={"aria-label": "Close"},
        classNames={"body": "saved-share", "title": "saved-title"},
    )
    return html.Div([dialog, dcc.Store(_SHARE)])


def show(share_id: str) -> None:
    """Open the dialog on a link."""
    set_props(_SHARE, {"data": {"id": share_id, "open": current_services().is_open()}})
    set_props(_DIALOG, {"opened": True})


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(Input(_BUTTON, "n_clicks"), State(ids.WORKSPACE, "data"), prevent_initial_call=True)
    def share(_: Any, workspace: Any) -> None:
        show(current_session().shares.create((workspace or {}).get("id", "")))

    # Only the browser knows the address under which a proxy shows us.
    app.clientside_callback(
        "share => window.evdashSaved.describeLink(share)",
        Output(_LINK, "value"),
        Output(_REACH, "children"),
        Input(_SHARE, "data"),
        prevent_initial_call=True,
    )
