"""The lines of the saved-work list. assets/saved.js turns their `data-saved` into a request."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from evdash.dashboard.saved.items import Editable, Item, Shelf, Shelves
from evdash.dashboard.widgets import icon, section
from evdash.runs.names import MAX_NAME
from evdash.runs.storage.cleanup import BIN_DAYS

_SHOWN = 50


def listing(shelves: Shelves, *, renaming: str | None, search: str) -> list[Component]:
    """The user's saved work and bin, as far as the names match the search."""
    word = search.strip().casefold()
    groups, binned = [], []
    for shelf in shelves.by_kind.values():
        if items := [item for item in shelf.items() if word in item.name.casefold()]:
            lines = [(_name_form if item.id == renaming else _line)(shelf, item) for item in items[:_SHOWN]]
            groups.append(_group(shelf.title, lines, len(items)))
        binned += [(shelf, item) for item in shelf.items(deleted=True) if word in item.name.casefold()]
    if binned:
        lines = [_deleted(shelf, item) for shelf, item in binned[:_SHOWN]]
        groups.append(_group(f"Deleted, kept for {BIN_DAYS} days", lines, len(binned)))
    nothing = "No saved work has that in its name." if word else "Your first edit is saved here."
    return groups or [html.P(nothing, className="saved-note")]


def undo_bar(shelf: Shelf, item: Item) -> Component:
    """Says what was just removed, and offers it back."""
    action = "restore_open" if item.is_open else "restore"
    undo = html.Button("Undo", className="saved-text-button", **_asks(action, shelf, item))
    return html.Div([html.Span(f'{shelf.deleted_verb} "{item.name}".'), undo], className="saved-undo")


def _group(title: str, lines: list[Component], count: int) -> Component:
    more = html.P(f"{count - len(lines)} more: search by name.", className="saved-note")
    return section(title, html.Ul(lines, className="saved-list"), more if count > len(lines) else None)


def _line(shelf: Shelf, item: Item) -> Component:
    about = _about(item.name, "open now" if item.is_open else "", *item.facts)
    tools = [("Rename", "edit", "edit_name"), ("Copy", "copy", "copy")] if isinstance(shelf, Editable) else []
    return html.Li(
        [
            html.Button(about, className="saved-about", title=item.name, **_asks("open", shelf, item)),
            *(_tool(*tool, shelf, item) for tool in [*tools, (shelf.delete_verb, "trash", "delete")]),
        ],
        className="saved-line is-open" if item.is_open else "saved-line",
        key=item.id,
    )


def _name_form(shelf: Shelf, item: Item) -> Component:
    field: dict[str, Any] = {
        "aria-label": "New name",
        "inputProps": {"maxLength": MAX_NAME, "autoFocus": True},
    }
    controls = [
        dmc.TextInput(value=item.name, size="sm", **field),
        html.Button("Save", type="submit", className="saved-text-button"),
        html.Button("Cancel", type="button", className="saved-text-button", **_asks("list", shelf, item)),
    ]
    form = html.Form(controls, **_asks("rename", shelf, item))
    return html.Li(form, className="saved-line", key="renaming")


def _deleted(shelf: Shelf, item: Item) -> Component:
    about = html.Div(_about(item.name, shelf.kind, *item.facts), className="saved-about")
    properties = {"aria-label": f"Restore {item.name}", **_asks("restore", shelf, item)}
    restore = html.Button("Restore", className="saved-text-button", **properties)
    return html.Li([about, restore], className="saved-line is-deleted", key=item.id)


def _about(name: str, *facts: str) -> list[Component]:
    line = " · ".join(filter(None, facts)).capitalize()
    return [html.Span(name, className="saved-name"), html.Span(line, className="saved-facts")]


def _tool(verb: str, symbol: str, action: str, shelf: Shelf, item: Item) -> Component:
    label = f"{verb} {item.name}"
    properties = {"aria-label": label, **_asks(action, shelf, item)}
    return html.Button(icon(symbol), className="saved-tool", title=label, **properties)


def _asks(action: str, shelf: Shelf, item: Item) -> dict[str, Any]:
    return {"data-saved": json.dumps({"do": action, "kind": shelf.kind, "id": item.id})}
