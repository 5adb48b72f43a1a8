"""What a panel's callback may ask of the workbench.

A command goes to the browser and joins the queue that holds the user's clicks, so both apply in order.
A button needs no callback for that: see `widgets.sends`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal
from uuid import uuid4

import flask
from dash import set_props

from evdash.dashboard import ids
from evdash.dashboard.current import current_session
from evdash.dashboard.state import key_of
from evdash.equilibrium.result import Result
from evdash.scenario.models import Scenario


def open_scenario(scenario: Scenario) -> None:
    """Start a new workspace with the scenario, and solve it."""
    open_workspace(current_session().workspaces.create(scenario).id)


def open_workspace(workspace_id: str) -> None:
    """Show saved work."""
    _send("open_workspace", id=workspace_id)


def refresh() -> None:
    """Show a change that the callback has made to the workspace itself, such as a new name."""
    _send("refresh")


def replace_scenario(scenario: Scenario, label: str) -> None:
    """Swap the edited scenario for another, as one step that can be undone."""
    _send("replace", scenario=key_of(scenario), label=label)


def add_variant(name: str, scenario: Scenario, result: Result | None = None, *, show: bool = False) -> None:
    """Keep a scenario beside the edited one. With `show`, also make it the edited one."""
    workspace_id = flask.request.get_json().get("workspace")
    current_session().workspaces.add_variant(workspace_id, name, scenario=scenario, result=result)
    if show:
        replace_scenario(scenario, f"Open {name}")
    else:
        refresh()


def open_variant(variant_id: str) -> None:
    """Make a variant the edited scenario."""
    _send("open_variant", id=variant_id)


def mark_nodes(values: Mapping[str, float], *, label: str = "Benefit", chosen: Sequence[str] = ()) -> None:
    """Draw halos sized by value on the network, and number the chosen nodes. Nothing clears them."""
    _send("mark", values=[[node, float(value)] for node, value in values.items()], label=label, chosen=chosen)


def colour_roads(classes: Mapping[str, int], legend: Sequence[tuple[str, str]] = (), title: str = "") -> None:
    """Colour roads by class in place of their traffic. No classes bring the traffic back.

    The legend has each class's label and colour: "good", "fair", "bad", "none" or one of CSS.
    """
    _send("colour_roads", classes=list(classes.items()), legend=list(legend), title=title)


def show_tab(value: str) -> None:
    """Open a result tab."""
    _send("show_tab", tab=value)


def notify(message: str, *, kind: Literal["info", "error"] = "info") -> None:
    """Show a message over the page."""
    _send("notify", message=message, kind=kind)


def _send(action: str, **arguments: Any) -> None:
    # A second set_props in one callback replaces the first, so each call sends all so far.
    queued = flask.g.setdefault("evdash_commands", [])
    queued.append({"do": action, **arguments})
    set_props(ids.COMMANDS, {"data": {"batch": uuid4().hex, "commands": queued}})
