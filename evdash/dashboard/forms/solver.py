"""The form of the solver's settings."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from evdash.dashboard.forms.items import Command, Group, Item, choice, field, group, note, written
from evdash.equilibrium.fixed_point.presets import parameters_for
from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import read_field
from evdash.scenario.models import Scenario

_METHODS = {"march": "March (fast)", "fixed-point": "Fixed point (Algorithm 1)"}
_NOTES = {
    "march": "Finds walks as it needs them and chooses its own steps. It solves cities.",
    "fixed-point": "The paper's method. It lists every walk, so it suits small networks only.",
}
_PRESETS = {"": "Scaled to the scenario", "paper": "Paper"}
_PRESET_NOTES = {
    "": "It stops at the target gap, or once Δh is below ε, and keeps its best flow.",
    "paper": "The parameters of the paper's tables. It stops once Δh is below ε, whatever the gap.",
}
_DEFAULTS: dict[str, Any] = {"method": "march", "gap": 1e-3}


def _one_of(choices: dict[str, str]) -> Callable[[Any], str | None]:
    def read(value: Any) -> str | None:
        if str(value) not in choices:
            raise InputError(f"Choose one of {', '.join(choices.values())}.")
        return str(value) or None

    return read


def _gap(value: Any) -> float:
    if not 0 < (gap := typed.number(str(value).strip().removesuffix("%")) / 100) < 1:
        raise InputError("Enter a percentage above 0 and below 100, like 0.1.")
    return gap


_COMMON: dict[str, Callable[[Any], Any]] = {
    "method": _one_of(_METHODS),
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
    entered = read_field(readers | {"preset": _one_of(_PRESETS)}, setting, value)
    changed = _DEFAULTS | options | {setting: entered}
    # A preset replaces the parameters that were typed before it.
    dropped = {*_FIXED_POINT} if setting == "preset" else set()
    if changed["method"] == "march":
        dropped = {"preset", *_FIXED_POINT}
    return {key: given for key, given in changed.items() if key not in dropped}


def kept_options(options: dict[str, Any]) -> dict[str, Any]:
    """What another example takes over: the method and preset, but no parameter set for one network."""
    return {"method": options.get("method", _DEFAULTS["method"]), "preset": options.get("preset")}


def chosen_parameters(scenario: Scenario, options: dict[str, Any]) -> dict[str, Any]:
    """The values that the paper's method takes with these options. It lists every walk."""
    if options.get("method") == "fixed-point":
        chosen = {key: options[key] for key in ("gap", "preset", *_FIXED_POINT) if key in options}
        with suppress(InputError):
            return parameters_for(scenario, **chosen)._asdict()
    return {}


def form(options: dict[str, Any], defaults: dict[str, Any]) -> list[Group]:
    """Method, target and time limit, and the paper's parameters. An empty field shows its default."""
    options = _DEFAULTS | options

    def optional(label: str, key: str, **looks: str) -> Item:
        return field(label, options.get(key), _set(key), placeholder=written(defaults.get(key)), **looks)

    method = [choice("Method", options["method"], _METHODS, _set("method")), note(_NOTES[options["method"]])]
    target = [
        field("Target gap", 100 * options["gap"], _set("gap"), unit="%"),
        optional("Time limit", "time_limit", unit="s"),
        note("The gap is how much more the average trip costs than the best one open to its driver."),
    ]
    if options["method"] == "fixed-point":
        preset = options.get("preset") or ""
        method += [
            choice("Preset", preset, _PRESETS, _set("preset")),
            *(optional(label, key) for key, (label, _) in _FIXED_POINT.items()),
            note(_PRESET_NOTES[preset]),
        ]
    return [group("solver", "Solver", [*method, *target])]


def _set(setting: str) -> Command:
    return {"do": "set_solver", "field": setting}
