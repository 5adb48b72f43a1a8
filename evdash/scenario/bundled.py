"""The scenarios that come with the product."""

import json
from functools import cache
from pathlib import Path

from evdash._bundle import INSTANCES

DEFAULT_INSTANCE = "sioux-falls"


def instance_paths() -> dict[str, Path]:
    """Each bundled scenario's file by its name, the default first."""
    paths = sorted(INSTANCES.glob("*.json"), key=lambda p: (not p.stem.startswith(DEFAULT_INSTANCE), p.stem))
    return {path.stem: path for path in paths}


@cache
def instances() -> dict[str, str]:
    """Each bundled scenario's title by its name, the default first."""
    return {name: json.loads(path.read_bytes())["name"] for name, path in instance_paths().items()}
