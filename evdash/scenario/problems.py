"""Validation errors in a user's words: the place, the cause and the fix."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby, islice
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from evdash.errors import InputError
from evdash.hints import closest, listed, quoted

MOST_SHOWN = 5
_MOST_RECHECKED = 20_000

_SYNONYMS = {"source": "from", "origin": "from", "target": "to", "destination": "to", "links": "edges"}
_SYNONYMS |= {"lon": "x", "longitude": "x", "lat": "y", "latitude": "y", "toll": "price", "cost": "price"}
_NULL_MEANS = {
    "capacity": "unlimited",
    "plugs": "unlimited",
    "battery": "no energy limit",
    "initial": "a full battery",
    "price_budget": "no budget",
}
_EXPECTED = {
    "float_type": "a number",
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "string_too_short": "an id of at least one character",
    "string_pattern_mismatch": 'a time of day such as "07:30"',
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in [ ]",
    "model_type": "an object in { }",
    "dict_type": "an object in { }",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "finite_number": "a finite number",
}


class Problems(InputError):
    """Faults that already name their place. Only the first few are looked for."""

    def __init__(self, *lines: str) -> None:
        super().__init__(*lines)

    def __str__(self) -> str:
        return _message(self.args, None)


def refuse(problems: Iterable[str]) -> None:
    """Raise if there are any."""
    if lines := list(islice(problems, MOST_SHOWN + 1)):
        raise Problems(*lines)


@contextmanager
def explained(model: type[BaseModel], data: Any, source: str | None = None) -> Iterator[None]:
    """Turn pydantic's complaints about `data` into one `InputError`."""
    try:
        yield
    except ValidationError as error:
        lines = islice(_lines(model, data, _with_later_entries(model, data, error)), MOST_SHOWN + 1)
        raise InputError(_message(tuple(lines), source)) from None


def _message(lines: tuple[str, ...], source: str | None) -> str:
    if len(lines) == 1:
        return f"{source}: {lines[0]}" if source else lines[0]
    count = f"more than {MOST_SHOWN}" if len(lines) > MOST_SHOWN else len(lines)
    heading = f"{source} has {count} problems:" if source else f"There are {count} problems:"
    return "\n- ".join([heading, *lines[:MOST_SHOWN]])


def _with_later_entries(
    model: type[BaseModel], data: Any, failure: ValidationError
) -> Iterator[ErrorDetails]:
    """Validation leaves a list at its first bad entry. This goes on, for as long as the caller reads."""
    for place, errors in groupby(failure.errors(include_url=False), lambda error: error["loc"][:2]):
        yield from errors
        match place:
            case (str(field), int(index)) if field in model.model_fields:
                kind, entries = _model_in(model.model_fields[field].annotation), data.get(field)
                if kind and isinstance(entries, list | tuple):
                    yield from _entry_errors(kind, field, entries, index + 1)


def _entry_errors(
    kind: type[BaseModel], field: str, entries: Sequence[Any], first: int
) -> Iterator[ErrorDetails]:
    for index in range(first, min(len(entries), first + _MOST_RECHECKED)):
        try:
            kind.model_validate(entries[index])
        except ValidationError as failure:
            for error in failure.errors(include_url=False):
                error["loc"] = (field, index, *error["loc"])
                yield error


def _lines(model: type[BaseModel], data: Any, errors: Iterable[ErrorDetails]) -> Iterator[str]:
    seen = set()
    for error in errors:
        if isinstance(problems := error.get("ctx", {}).get("error"), Problems):
            yield from problems.args
            continue
        *parents, last = error["loc"] or ("",)
        about_a_field = error["type"] in ("missing", "extra_forbidden") and isinstance(last, str)
        place, owner, field = _locate(model, data, tuple(parents) if about_a_field else error["loc"])
        if about_a_field:
            cause = _field_fault(error, str(last), owner)
        elif place in seen:
            continue  # the second half of "a number or 'full'"
        else:
            seen.add(place)
            cause = _value_fault(error, owner, field)
        if cause:
            yield f"{place}: {cause}" if place else cause


def _locate(
    model: type[BaseModel], value: Any, path: tuple[int | str, ...]
) -> tuple[str, type[BaseModel], str]:
    """Follow an error's path: the place in words, the model that it ends in, and the last field."""
    words = [] if model.__name__ == "Scenario" else [_entry(model, value, None)]
    field = ""
    is_entry = is_key = False
    for step in path:
        if isinstance(step, int):
            value = value[step] if isinstance(value, list | tuple) and step < len(value) else None
            words[-1] = _entry(model, value, step) if is_entry else f"{words[-1]}, value {step + 1}"
            continue
        if is_key:
            words[-1] += f" {quoted(step)}"
            is_key = False
            continue
        if model.__name__ in step:
            continue  # pydantic names the member of a union that it tried
        info = model.model_fields.get(step) or next(
            (info for info in model.model_fields.values() if info.alias == step), None
        )
        if info is None:
            break
        field, value = step, value.get(step) if isinstance(value, dict) else None
        words.append(step)
        inner = _model_in(info.annotation)
        model, is_entry = inner or model, inner is not None
        is_key = step == "by_vehicle"
    return ", ".join(words), model, field


def _entry(model: type[BaseModel], value: Any, index: int | None) -> str:
    kind = model.__name__.lower()
    name = value.get("id") if isinstance(value, dict) else getattr(value, "id", None)
    if type(name) in (str, int) and name != "":
        return f"{kind} {quoted(str(name))}"
    return kind if index is None else f"{kind} number {index + 1}"


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _field_fault(error: ErrorDetails, name: str, owner: type[BaseModel]) -> str | None:
    known = [info.alias or field for field, info in owner.model_fields.items()]

    def meant(word: str) -> str | None:
        synonym = _SYNONYMS.get(word.lower())
        return synonym if synonym in known else closest(word, known)

    if error["type"] == "missing":
        # A misspelt field is also a missing one; one message is enough.
        misspelt = any(meant(str(key)) == name for key in error["input"] if key not in known)
        return None if misspelt else f"the field {quoted(name)} is missing. Add it."
    if match := meant(name):
        return f"there is no field {quoted(name)}. Did you mean {quoted(match)}?"
    return f"there is no field {quoted(name)}. Remove it, or use one of {listed(known)}."


def _value_fault(error: ErrorDetails, owner: type[BaseModel], field: str) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    instead = f", or null for {_NULL_MEANS[field]}" if field in _NULL_MEANS else ""
    if (owner.__name__, field) == ("Option", "energy"):
        instead = ', or "full"'
    if isinstance(value, float) and value != value:
        return f"NaN is not a number. Use a finite number{instead}."
    if kind == "greater_than_equal" and value <= 0 <= context["ge"]:
        allowed = "a number above 0" if context["ge"] else "0 or more"
        return f"{quoted(value)} is {'negative' if value else 'not allowed'}. Use {allowed}{instead}."
    if kind in ("greater_than_equal", "less_than_equal"):
        limit = f"at least {context['ge']:g}" if "ge" in context else f"at most {context['le']:g}"
        return f"{quoted(value)} is out of range. Check its unit, and use {limit}{instead}."
    if kind == "too_long" and context["max_length"] > 2:
        return f"it has too many entries. Give at most {context['max_length']:,}."
    if kind in ("missing", "too_long") and field == "curve":
        return "a step has two numbers. Write it as [share of the battery, power]."
    if kind in ("missing", "too_long"):
        return "a point has two numbers. Write it as [x, y]."
    expected = str(context["expected"]).replace("'", '"') if kind == "literal_error" else _EXPECTED.get(kind)
    if kind == "float_type" and isinstance(value, str) and any(map(str.isdigit, value)):
        expected = "a number without quotes, such as 2.5"
    if expected is None:
        return f"{quoted(value)} is not allowed. {error['msg']}."
    return f"{quoted(value)} is not allowed. Use {expected}{instead}."
