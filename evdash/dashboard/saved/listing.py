"""The lines of the saved-work list. assets/saved.js turns their `data-saved` into a request."""

import json
import time
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from evdash.dashboard.widgets import icon, section
from evdash.runs.cleanup import BIN_DAYS
from evdash.runs.desk import Desk
from evdash.runs.names import MAX_NAME
from evdash.runs.shares import Share
from evdash.runs.workspaces import Entry

_SHOWN = 50
_AGES = ((86_400, "day"), (3600, "hour"), (60, "minute"))


def listing(desk: Desk, *, open_id: str | None, renaming: str | None, search: str) -> list[Component]:
    """The user's scenarios, links and bin, as far as their names match the search."""
    word = search.strip().casefold()
    entries = [entry for entry in desk.workspaces.all() if word in entry.name.casefold()]
    links = [share for share in desk.shares.all() if word in share.name.casefold()]
    binned = [entry for entry in desk.workspaces.all(deleted=True) if word in entry.name.casefold()]
    lines = [
        _name_form(entry) if entry.id == renaming else _scenario(entry, is_open=entry.id == open_id)
        for entry in entries[:_SHOWN]
    ]
    nothing = "No saved scenario has that in its name." if word else "Your first edit is saved here."
    parts = [_group("Scenarios", lines, len(entries)) if entries else html.P(nothing, className="saved-note")]
    if links:
        parts.append(_group("Links you have shared", [_link(share) for share in links[:_SHOWN]], len(links)))
    if binned:
        title = f"Deleted, kept for {BIN_DAYS} days"
        parts.append(_group(title, [_deleted(entry) for entry in binned[:_SHOWN]], len(binned)))
    return parts


def undo_bar(text: str, action: str, subject: str) -> Component:
    """Says what was just removed, and offers it back."""
    undo = html.Button("Undo", className="saved-text-button", **_asks(action, subject))
    return html.Div([html.Span(text), undo], className="saved-undo")


def age(moment: float, now: float) -> str:
    """How long ago, which needs no time zone."""
    for seconds, unit in _AGES:
        if now - moment >= seconds:
            return f"{_counted(int((now - moment) // seconds), unit)} ago"
    return "just now"


def _group(title: str, lines: list[Component], count: int) -> Component:
    more = html.P(f"{count - len(lines)} older ones: search by name.", className="saved-note")
    return section(title, html.Ul(lines, className="saved-list"), more if count > len(lines) else None)


def _scenario(entry: Entry, *, is_open: bool) -> Component:
    facts = [
        "Open now" if is_open else "",
        age(entry.updated, time.time()),
        _counted(entry.edits, "edit") if entry.edits else "",
        _counted(entry.variants, "variant") if entry.variants else "",
    ]
    about = _about(entry.name, " · ".join(filter(None, facts)))
    return html.Li(
        [
            html.Button(about, className="saved-about", title=entry.name, **_asks("open", entry.id)),
            _tool("Rename", "edit", "edit_name", entry),
            _tool("Copy", "copy", "copy", entry),
            _tool("Delete", "trash", "delete", entry),
        ],
        className="saved-line is-open" if is_open else "saved-line",
        key=entry.id,
    )


def _name_form(entry: Entry) -> Component:
    field: dict[str, Any] = {
        "aria-label": "New name",
        "inputProps": {"maxLength": MAX_NAME, "autoFocus": True},
    }
    controls = [
        dmc.TextInput(value=entry.name, size="sm", **field),
        html.Button("Save", type="submit", className="saved-text-button"),
        html.Button("Cancel", type="button", className="saved-text-button", **_asks("list", entry.id)),
    ]
    return html.Li(html.Form(controls, **_asks("rename", entry.id)), className="saved-line", key="renaming")


def _link(share: Share) -> Component:
    about = _about(share.name, f"Snapshot from {age(share.created, time.time())}")
    return html.Li(
        [
            html.Button(
                about, className="saved-about", title="Show the link", **_asks("show_link", share.id)
            ),
            _tool("Switch off the link to", "close", "delete_link", share),
        ],
        className="saved-line",
        key=share.id,
    )


def _deleted(entry: Entry) -> Component:
    about = html.Div(
        _about(entry.name, f"Deleted {age(entry.updated, time.time())}"), className="saved-about"
    )
    restore = html.Button("Restore", className="saved-text-button", **_asks("restore", entry.id))
    return html.Li([about, restore], className="saved-line is-deleted", key=entry.id)


def _about(name: str, facts: str) -> list[Component]:
    return [html.Span(name, className="saved-name"), html.Span(facts, className="saved-facts")]


def _tool(verb: str, symbol: str, action: str, subject: Entry | Share) -> Component:
    label = f"{verb} {subject.name}"
    properties = {"aria-label": label, **_asks(action, subject.id)}
    return html.Button(icon(symbol), className="saved-tool", title=label, **properties)


def _asks(action: str, subject: str) -> dict[str, Any]:
    return {"data-saved": json.dumps({"do": action, "id": subject})}


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
