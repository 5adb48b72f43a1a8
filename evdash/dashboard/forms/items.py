"""The pieces of a form. An input sends its `command`, with what was entered under the name `into`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Command = dict[str, Any]
Item = dict[str, Any]
Group = dict[str, Any]


def edit(op: str, /, **arguments: Any) -> Command:
    """The command for one operation of `evdash.scenario.edits`."""
    return {"do": "edit", "edit": {"op": op, **arguments}}


def select(kind: str, part_id: str) -> Command:
    """The command that selects a part and brings it into view."""
    return {"do": "select", "selection": {"kind": kind, "id": part_id}, "reveal": True}


def written(value: Any) -> str:
    """A value as a user would type it."""
    if isinstance(value, tuple):
        return ", ".join(map(written, value))
    if isinstance(value, float):
        digits = max(6, len(f"{abs(value):.0f}"))
        return np.format_float_positional(value, precision=digits, fractional=False, trim="-")
    return "" if value is None else str(value)


def group(key: str, title: str, items: Iterable[Item | None], **looks: Any) -> Group:
    """Items under a heading. `subtitle` adds a line, and `open` makes the group fold."""
    return {"key": key, "title": title, "items": [item for item in items if item], **looks}


def field(label: str, value: Any, command: Command, **looks: Any) -> Item:
    """A text box, which may have a `unit`, a `placeholder`, `help` and a button to `remove` its row."""
    return {"type": "field", "label": label, "value": written(value), "command": command, **looks}


def choice(label: str, value: str, options: Mapping[str, str], command: Command, **looks: Any) -> Item:
    """A list to pick from."""
    item = {"type": "choice", "label": label, "value": value, "options": list(options.items())}
    return item | {"command": command, "wide": True, **looks}


def switch(label: str, value: bool, command: Command, **looks: Any) -> Item:
    """On or off."""
    return {"type": "switch", "label": label, "value": value, "command": command, "wide": True, **looks}


def slider(
    label: str, value: float, command: Command, least: float, most: float, step: float, unit: str = ""
) -> Item:
    """A number to drag."""
    scale = {"min": least, "max": most, "step": step, "unit": unit}
    return {"type": "slider", "label": label, "value": value, "command": command, "wide": True, **scale}


def button(label: str, command: Command, **looks: Any) -> Item:
    """A button, which may have an `icon`, and be `primary`, `pressed`, `small` or a `danger`."""
    return {"label": label, "command": command, **looks}


def buttons(name: str, *members: Item | None, **looks: Any) -> Item:
    """A row of buttons; `titled` shows its name, and `listed` stacks them."""
    return {"type": "buttons", "label": name, "buttons": [*filter(None, members)], "wide": True, **looks}


def note(text: str) -> Item:
    """A remark."""
    return {"type": "note", "label": text, "wide": True}


def steps(*texts: str) -> Item:
    """Numbered things to do."""
    return {"type": "steps", "label": texts[0], "texts": texts, "wide": True}
