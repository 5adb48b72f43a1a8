"""Ids and names of stored things."""

import secrets

from evdash.errors import InputError

MAX_NAME = 120


def new_id() -> str:
    """128 random bits."""
    return secrets.token_hex(16)


def as_id(value: object) -> str:
    """What a browser sent as an id. Anything that cannot be one becomes an id that matches nothing."""
    return value if isinstance(value, str) and value.isascii() and len(value) < 100 else ""


def as_name(value: object) -> str:
    """A name on one line, cut to a length that lists can show."""
    text = value.encode(errors="replace").decode() if isinstance(value, str) else ""
    name = " ".join(text.replace("\0", " ").split())[:MAX_NAME]
    if not name:
        raise InputError("The name is empty. Type a name of at least one character.")
    return name


def copy_name(name: str) -> str:
    """The name of a copy."""
    suffix = " (copy)"
    return name[: MAX_NAME - len(suffix)] + suffix
