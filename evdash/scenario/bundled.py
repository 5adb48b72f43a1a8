"""The scenarios that come with the product."""

import json
from functools import cache
from pathlib import Path

from evdash._bundle import INSTANCES

DEFAULT_INSTANCE = "ireland"
# The paper's networks come last.
_PAPER = ("example1", "nguyen")


def instance_paths() -> dict[str, Path]:
    """Each bundled scenario's file by its name, the default first."""
    paths = sorted(
        INSTANCES.glob("*.json"),
        key=lambda p: (p.stem != DEFAULT_INSTANCE, p.stem.startswith(_PAPER), p.stem),
    )
    return {path.stem: path for path in paths}


@cache
def instances() -> dict[str, str]:
    """Each bundled scenario's title by its name, the default first."""
    return {name: json.loads(path.read_bytes())["name"] for name, path in instance_paths().items()}
