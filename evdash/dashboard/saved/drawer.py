"""The saved-work drawer: open, rename, copy, delete and restore."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from evdash.dashboard import commands, ids
from evdash.dashboard.saved import sharing
from evdash.dashboard.saved.listing import listing, undo_bar
from evdash.dashboard.widgets import bar_button, icon
from evdash.runs.desk import Desk
from evdash.scenario.bundled import DEFAULT_INSTANCE, instance_paths
from evdash.scenario.files import load
from evdash.server.current import current_desk

_BUTTON = "saved-open"
_DRAWER = "saved-drawer"
_SEARCH = "saved-search"
_REQUEST = "saved-request"
_UNDO = "saved-undo"
_LIST = "saved-list"
_SIGN_OUT = "saved-sign-out"


def button() -> Component:
    """Opens the drawer."""
    return bar_button(_BUTTON, "Saved work", "folder")


def layout() -> Component:
    """The drawer, empty until it is opened."""
    label: dict[str, Any] = {"aria-label": "Search saved work"}
    search = dmc.TextInput(
        id=_SEARCH, placeholder="Search by name", leftSection=icon("search"), debounce=200, **label
    )
    note = "Every edit is saved as you make it, for this browser. To go on elsewhere, use Share."
    sign_out = html.Form(
        html.Button("Sign out", className="saved-text-button"),
        action="logout",
        method="post",
        id=_SIGN_OUT,
        hidden=True,
    )
    body = [
        search,
        html.Div(id=_UNDO, role="status"),
        html.Div(id=_LIST),
        html.Footer([html.P(note, className="saved-note"), sign_out]),
    ]
    drawer = dmc.Drawer(
        body,
        id=_DRAWER,
        title="Saved work",
        size="28rem",
        overlayProps={"backgroundOpacity": 0.25},
        closeButtonProps={"aria-label": "Close"},  # type: ignore[arg-type]
        classNames={"body": "saved-body", "content": "saved-drawer", "title": "saved-title"},
    )
    return html.Div([drawer, dcc.Store(_REQUEST)])


def register(app: Dash) -> None:
    """Add the callbacks."""
    app.clientside_callback(
        "() => true", Output(_DRAWER, "opened"), Input(_BUTTON, "n_clicks"), prevent_initial_call=True
    )

    @app.callback(
        Output(_LIST, "children"),
        Output(_UNDO, "children"),
        Output(_SIGN_OUT, "hidden"),
        Input(_REQUEST, "data"),
        Input(_SEARCH, "value"),
        Input(_BUTTON, "n_clicks"),
        State(ids.WORKSPACE, "data"),
        prevent_initial_call=True,
    )
    def show(
        request: Any, search: Any, _: Any, workspace: Any
    ) -> tuple[list[Component], Component | None, bool]:
        desk = current_desk()
        request = request if ctx.triggered_id == _REQUEST else {}
        action, subject = request.get("do"), request.get("id")
        open_id = (workspace or {}).get("id")
        undo = _act(desk, action, subject, request.get("name"), is_open=subject == open_id)
        if action == "delete" and subject == open_id:
            open_id = _open_another(desk)
        elif action == "restore_open":
            commands.open_workspace(open_id := subject)
        renaming = subject if action == "edit_name" else None
        lines = listing(desk, open_id=open_id, renaming=renaming, search=str(search or ""))
        return lines, undo, desk.settings.password is None


def _act(desk: Desk, action: str | None, subject: Any, name: Any, *, is_open: bool) -> Component | None:
    """Carry out a request from the list, and give the bar that undoes it if it removed something."""
    match action:
        case "open":
            commands.open_workspace(subject)
            set_props(_DRAWER, {"opened": False})
        case "rename":
            desk.workspaces.rename(subject, name)
            if is_open:
                commands.open_workspace(subject)
        case "copy":
            desk.workspaces.copy(subject)
        case "delete":
            deleted = desk.workspaces.get(subject)
            desk.workspaces.delete(subject)
            return undo_bar(f'Deleted "{deleted.name}".', "restore_open" if is_open else "restore", subject)
        case "restore" | "restore_open":
            desk.workspaces.restore(subject)
        case "show_link":
            set_props(_DRAWER, {"opened": False})
            sharing.show(subject)
        case "delete_link":
            desk.shares.delete(subject)
            return undo_bar("The link no longer opens.", "restore_link", subject)
        case "restore_link":
            desk.shares.restore(subject)
    return None


def _open_another(desk: Desk) -> str:
    workspace = desk.workspaces.latest() or desk.workspaces.create(load(instance_paths()[DEFAULT_INSTANCE]))
    commands.open_workspace(workspace.id)
    return workspace.id
