"""The form of the solver's settings."""

from collections.abc import Callable
from typing import Any

from evdash.dashboard.forms.items import Command, Group, choice, field, group, note
from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import read_field
from evdash.scenario.models import Scenario

_METHODS = {"march": "March (fast)", "fixed-point": "Fixed point (Algorithm 1)"}
_NOTES = {
    "march": "Finds walks as it needs them and chooses its own steps. It solves cities.",
    "fixed-point": "The paper's method. It lists every walk, so it suits small networks only.",
}
_DEFAULTS: dict[str, Any] = {"method": "march", "gap": 1e-3}


def _method(value: Any) -> str:
    if value not in _METHODS:
        raise InputError(f"Choose one of {', '.join(_METHODS)}.")
    return str(value)


def _gap(value: Any) -> float:
    if not 0 < (gap := typed.number(str(value).strip().removesuffix("%")) / 100) < 1:
        raise InputError("Enter a percentage above 0 and below 100, like 0.1.")
    return gap


_COMMON: dict[str, Callable[[Any], Any]] = {
    "method": _method,
    "gap": _gap,
    "time_limit": typed.optional(typed.positive),
}
_FIXED_POINT = {
    "intervals": ("Intervals (N)", typed.whole),
    "alpha": ("First step (α⁰)", typed.positive),
    "epsilon": ("Precision (ε)", typed.positive),
    "max_iterations": ("Iteration limit", typed.whole),
}


def changed_options(options: dict[str, Any], setting: str, value: Any) -> dict[str, Any]:
    """The options of `evdash.solve` after one field has changed, less those that the method does not take."""
    readers = _COMMON | {key: typed.optional(read) for key, (_, read) in _FIXED_POINT.items()}
    changed = _DEFAULTS | options | {setting: read_field(readers, setting, value)}
    return {key: given for key, given in changed.items() if key in _COMMON or changed["method"] != "march"}


def kept_options(options: dict[str, Any]) -> dict[str, Any]:
    """What another example takes over: the method, but no parameter that was set for one network."""
    return {"method": options.get("method", _DEFAULTS["method"])}


def form(scenario: Scenario, options: dict[str, Any]) -> list[Group]:
    """Method, target and time limit, and the paper's parameters for its method."""
    options = _DEFAULTS | options
    items = [
        choice("Method", options["method"], _METHODS, _set("method")),
        note(_NOTES[options["method"]]),
        field("Target gap", 100 * options["gap"], _set("gap"), unit="%"),
        field("Time limit", options.get("time_limit"), _set("time_limit"), unit="s", placeholder="Default"),
        note("The gap is how much more the average trip costs than the best one open to its driver."),
    ]
    groups = [group("solver", "Solver", items)]
    if options["method"] == "fixed-point":
        parameters = [
            field(label, options.get(key), _set(key), placeholder="Default")
            for key, (label, _) in _FIXED_POINT.items()
        ]
        groups.append(group("fixed-point", "Parameters", parameters))
    return groups


def _set(setting: str) -> Command:
    return {"do": "set_solver", "field": setting}
