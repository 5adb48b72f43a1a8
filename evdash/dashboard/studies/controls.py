"""The fields, buttons, cards and tables that the Plan tab is made of. Ids get the prefix "studies-"."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from evdash.analysis.panels.blocks import Cell, Row, Table
from evdash.dashboard import state
from evdash.dashboard.widgets import icon, sends
from evdash.errors import InputError
from evdash.scenario.models import Scenario


def edited_scenario(reference: state.Reference) -> Scenario:
    """The scenario that a form's button is about."""
    scenario = state.scenario_of(reference)
    if scenario is None:
        raise InputError("There is no scenario yet. Open one first.")
    return scenario


def filled(names: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
    """The fields that are not empty."""
    pairs = zip(names, values, strict=True)
    return {name: value for name, value in pairs if value is not None and str(value).strip()}


def row(*fields: Component) -> Component:
    """Fields side by side."""
    return html.Div(list(fields), className="studies-row")


def options(labels: Mapping[str, str]) -> list[Any]:
    """As Mantine takes them."""
    return [{"value": value, "label": label} for value, label in labels.items()]


def segments(name: str, labels: Mapping[str, str]) -> Any:
    """A row of choices, of which the first is chosen."""
    return dmc.SegmentedControl(
        id=f"studies-{name}", data=options(labels), value=next(iter(labels)), size="xs"
    )


def select(name: str, label: str, labels: Mapping[str, str]) -> Any:
    """A menu, of which the first entry is chosen."""
    return dmc.Select(
        id=f"studies-{name}",
        label=label,
        data=options(labels),
        value=next(iter(labels)),
        allowDeselect=False,
        size="xs",
        maxDropdownHeight=300,
    )


def whole_number(name: str, label: str, **settings: Any) -> Any:
    """A narrow field."""
    return amount(name, label, min=1, allowDecimal=False, className="studies-short", **settings)


def amount(name: str, label: str, **settings: Any) -> Any:
    """A field for a sum, a time or a distance."""
    settings = {"min": 0, "hideControls": True, "thousandSeparator": ",", **settings}
    return dmc.NumberInput(id=f"studies-{name}", label=label, size="xs", **settings)


def button(
    label: Any, action: str, classes: str = "chip", title: str | None = None, **more: Any
) -> Component:
    """A button whose request goes to `actions`. It needs no id, so redrawing loses no click."""
    named: dict[str, Any] = {"title": title, "aria-label": title} if title else {}
    return html.Button(label, className=classes, **sends({"do": "study", "action": action, **more}), **named)


def next_step(label: str, *, is_applied: bool, **request: Any) -> Component:
    """Apply a finding, and once that is done, take it away as a brief."""
    if not is_applied:
        return button([icon("check"), label], classes="bar-button primary", **request)
    brief = sends({"do": "download_brief"})
    return html.Button([icon("report"), "Download the brief"], className="bar-button primary", **brief)


def card(title: str, headline: str, lines: Sequence[str], notes: Sequence[str], *last: Any) -> Component:
    """A study's finding."""
    parts = [
        html.Div([html.H3(title, className="section-title"), html.Strong(headline)]),
        html.Ul([html.Li(line) for line in lines]) if lines else None,
        *last,
        html.P(" ".join(notes), className="note") if notes else None,
    ]
    return html.Div(parts, className="studies-card")


def caption(title: str, note: str) -> Component:
    """Above a table or a plot."""
    return html.Div([html.H3(title), " ", html.Span(note)], className="results-caption")


def table(content: Table, buttons: Sequence[Component] = ()) -> Component:
    """With a button at the end of each row, if there are any."""
    first, *others = *content.columns, *[""] * bool(buttons)
    head = html.Tr([html.Th(first, className="results-words"), *map(html.Th, others)])
    rows = [_row(each, buttons[i : i + 1]) for i, each in enumerate(content.rows)]
    grid = html.Table([html.Thead(head), html.Tbody(rows)])
    return html.Section([caption(content.title, content.note), grid], className="results-table")


def _row(content: Row, buttons: Sequence[Component]) -> Component:
    first, *others = map(_cell, content.cells)
    selects = sends({"do": "select", "selection": content.selection}) if content.selection else {}
    name = html.Th([first, html.Small(content.detail) if content.detail else None])
    return html.Tr([name, *map(html.Td, [*others, *buttons])], **selects)


def _cell(cell: str | Cell) -> Any:
    return cell if isinstance(cell, str) else html.Span(cell.text, className=f"results-{cell.tone}")
