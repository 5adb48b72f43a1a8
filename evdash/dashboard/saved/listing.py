"""The lines of the saved-work list. assets/saved.js turns their `data-saved` into a request."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from evdash.dashboard.saved.items import Category, EditableCategory, Item, SavedWork
from evdash.dashboard.widgets import icon, section
from evdash.runs.names import MAX_NAME
from evdash.runs.storage.cleanup import BIN_DAYS

_SHOWN = 50


def listing(work: SavedWork, *, renaming: str | None, search: str) -> list[Component]:
    """The user's saved work and bin, as far as the names match the search."""
    word = search.strip().casefold()
    groups, binned = [], []
    for category in work.by_kind.values():
        if items := [item for item in category.items() if word in item.name.casefold()]:
            lines = [
                (_name_form if item.id == renaming else _line)(category, item) for item in items[:_SHOWN]
            ]
            groups.append(_group(category.title, lines, len(items)))
        binned += [(category, item) for item in category.items(deleted=True) if word in item.name.casefold()]
    if binned:
        lines = [_deleted(category, item) for category, item in binned[:_SHOWN]]
        groups.append(_group(f"Deleted, kept for {BIN_DAYS} days", lines, len(binned)))
    nothing = "No saved work has that in its name." if word else "Your first edit is saved here."
    return groups or [html.P(nothing, className="saved-note")]


def undo_bar(category: Category, item: Item) -> Component:
    """Says what was just removed, and offers it back."""
    action = "restore_open" if item.is_open else "restore"
    undo = html.Button("Undo", className="saved-text-button", **_asks(action, category, item))
    return html.Div([html.Span(f'{category.deleted_verb} "{item.name}".'), undo], className="saved-undo")


def _group(title: str, lines: list[Component], count: int) -> Component:
    more = html.P(f"{count - len(lines)} more: search by name.", className="saved-note")
    return section(title, html.Ul(lines, className="saved-list"), more if count > len(lines) else None)


def _line(category: Category, item: Item) -> Component:
    about = _about(item.name, "open now" if item.is_open else "", *item.facts)
    tools = (
        [("Rename", "edit", "edit_name"), ("Copy", "copy", "copy")]
        if isinstance(category, EditableCategory)
        else []
    )
    return html.Li(
        [
            html.Button(about, className="saved-about", title=item.name, **_asks("open", category, item)),
            *(_tool(*tool, category, item) for tool in [*tools, (category.delete_verb, "trash", "delete")]),
        ],
        className="saved-line is-open" if item.is_open else "saved-line",
        key=item.id,
    )


def _name_form(category: Category, item: Item) -> Component:
    field: dict[str, Any] = {
        "aria-label": "New name",
        "inputProps": {"maxLength": MAX_NAME, "autoFocus": True},
    }
    controls = [
        dmc.TextInput(value=item.name, size="sm", **field),
        html.Button("Save", type="submit", className="saved-text-button"),
        html.Button("Cancel", type="button", className="saved-text-button", **_asks("list", category, item)),
    ]
    form = html.Form(controls, **_asks("rename", category, item))
    return html.Li(form, className="saved-line", key="renaming")


def _deleted(category: Category, item: Item) -> Component:
    about = html.Div(_about(item.name, category.kind, *item.facts), className="saved-about")
    properties = {"aria-label": f"Restore {item.name}", **_asks("restore", category, item)}
    restore = html.Button("Restore", className="saved-text-button", **properties)
    return html.Li([about, restore], className="saved-line is-deleted", key=item.id)


def _about(name: str, *facts: str) -> list[Component]:
    line = " · ".join(filter(None, facts)).capitalize()
    return [html.Span(name, className="saved-name"), html.Span(line, className="saved-facts")]


def _tool(verb: str, symbol: str, action: str, category: Category, item: Item) -> Component:
    label = f"{verb} {item.name}"
    properties = {"aria-label": label, **_asks(action, category, item)}
    return html.Button(icon(symbol), className="saved-tool", title=label, **properties)


def _asks(action: str, category: Category, item: Item) -> dict[str, Any]:
    return {"data-saved": json.dumps({"do": action, "kind": category.kind, "id": item.id})}
