"""Small, named changes to a scenario, as the dashboard sends them: {"op": "add_station", "node": "7"}.

Each is a pure function that returns a new scenario or raises InputError, so a refused edit changes nothing.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import (
    assumptions,
    day,
    demand,
    modes,
    money,
    restrictions,
    roads,
    stations,
    weekday,
)
from evdash.scenario.edits.fleet import classes, vehicles, winter
from evdash.scenario.edits.parts import Edited
from evdash.scenario.models import Scenario

_MODULES = (
    assumptions,
    classes,
    day,
    demand,
    modes,
    money,
    restrictions,
    roads,
    stations,
    vehicles,
    weekday,
    winter,
)
_OPERATIONS: dict[str, Callable[..., Edited]] = {
    operation.__name__: operation for module in _MODULES for operation in module.OPERATIONS
}


def apply_edit(scenario: Scenario, edit: Mapping[str, Any]) -> Edited:
    """Apply the operation named by `op`, with the other entries as its arguments."""
    arguments = dict(edit)
    name = str(arguments.pop("op", None))
    if name not in _OPERATIONS:
        raise InputError(f'There is no edit called "{name}". Reload the page and try again.')
    operation = _OPERATIONS[name]
    try:
        inspect.signature(operation).bind(scenario, **arguments)
    except TypeError as error:
        raise InputError(
            f'The edit "{name}" is incomplete ({error}). Reload the page and try again.'
        ) from None
    return operation(scenario, **arguments)
