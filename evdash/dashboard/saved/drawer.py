"""The saved-work drawer: open, rename, copy, delete and restore."""

from typing import Any

import dash_mantine_components as dmc
import flask
from dash import Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from evdash.dashboard import ids
from evdash.dashboard.current import browser_user, current_account, current_services, current_session
from evdash.dashboard.saved.items import EditableCategory, SavedWork
from evdash.dashboard.saved.listing import listing, undo_bar
from evdash.dashboard.widgets import bar_button, icon
from evdash.runs.names import as_id, as_name
from evdash.runs.storage.ownership import holdings

_BUTTON = "saved-open"
_DRAWER = "saved-drawer"
_SEARCH = "saved-search"
_REQUEST = "saved-request"
_UNDO = "saved-undo"
_LIST = "saved-list"
_OWNER = "saved-owner"


def button() -> Component:
    """Opens the drawer."""
    return bar_button(_BUTTON, "Saved work", "folder")


def layout() -> Component:
    """The drawer, empty until it is opened."""
    label: dict[str, Any] = {"aria-label": "Search saved work"}
    search = dmc.TextInput(
        id=_SEARCH, placeholder="Search by name", leftSection=icon("search"), debounce=200, **label
    )
    body = [
        search,
        html.Div(id=_UNDO, role="status"),
        html.Div(id=_LIST),
        html.Footer([html.Div(id=_OWNER), _transfer()]),
    ]
    drawer = dmc.Drawer(
        body,
        id=_DRAWER,
        title="Saved work",
        size="28rem",
        overlayProps={"backgroundOpacity": 0.25},
        closeButtonProps={"aria-label": "Close"},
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
        Output(_OWNER, "children"),
        Input(_REQUEST, "data"),
        Input(_SEARCH, "value"),
        Input(_BUTTON, "n_clicks"),
        State(ids.WORKSPACE, "data"),
        prevent_initial_call=True,
    )
    def show(
        request: Any, search: Any, _: Any, workspace: Any
    ) -> tuple[list[Component], Component | None, list[Component]]:
        session = current_session()
        request = request if ctx.triggered_id == _REQUEST else {}
        work = SavedWork(session, (workspace or {}).get("id"))
        undo = _act(work, request) if request.get("kind") in work.by_kind else None
        renaming = request.get("id") if request.get("do") == "edit_name" else None
        lines = listing(work, renaming=renaming, search=str(search or ""))
        return lines, undo, _owner()


def _transfer() -> Component:
    download = html.A(
        [icon("download"), "Download all"],
        href="download/work",
        download="",
        className="saved-text-button",
        title="One file with your scenarios, variants, results and studies",
    )
    load = html.Button(
        [icon("upload"), "Load a download"],
        id="upload-work",
        className="saved-text-button",
        title="Add the work in such a file to yours",
    )
    return html.Div([download, load], className="saved-transfer")


def _owner() -> list[Component]:
    """Whose work this is, and the ways to change that."""
    services, account = current_services(), current_account()
    actions: list[Component] = []
    note: list[str | Component]
    if account:
        note = ["Every edit is saved to the account ", html.Strong(account.name), "."]
        if any(holdings(services.storage, browser_user())):
            note += [" This browser also holds ", html.A("work without an account", href="browser-work"), "."]
    else:
        note = ["Every edit is saved for this browser only. Clearing its cookies loses the way to this work."]
        if services.has_accounts():
            actions.append(html.A("Sign in by name", href="login", className="saved-text-button"))
    # A sign-on proxy would sign its user in again at once, unless it has a page for signing out.
    by_proxy = "sign_in" not in flask.session and account is not None
    if services.settings.sign_out_url if by_proxy else not services.is_open():
        sign_out = html.Button("Sign out", className="saved-text-button")
        actions.append(html.Form(sign_out, action="logout", method="post"))
    return [html.P(note, className="saved-note"), *actions]


def _act(work: SavedWork, request: dict[str, Any]) -> Component | None:
    """Carry out a request from the list, and give the bar that undoes it if it removed something."""
    category, subject = work.by_kind[request["kind"]], as_id(request.get("id"))
    match request.get("do"):
        case "open":
            category.open(subject)
            set_props(_DRAWER, {"opened": False})
        case "rename" if isinstance(category, EditableCategory):
            category.rename(subject, as_name(request.get("name")))
        case "copy" if isinstance(category, EditableCategory):
            category.copy(subject)
        case "delete":
            gone = next((item for item in category.items() if item.id == subject), None)
            category.delete(subject)
            return gone and undo_bar(category, gone)
        case "restore":
            category.restore(subject)
        case "restore_open":
            category.restore(subject)
            category.open(subject)
    return None
