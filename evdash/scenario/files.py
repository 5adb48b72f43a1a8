"""Scenarios on disk."""

import gzip
from pathlib import Path

from evdash.scenario.models import Scenario


def load(path: str | Path) -> Scenario:
    """Read a scenario from a `.json` or `.json.gz` file."""
    data = Path(path).read_bytes()
    return Scenario.model_validate_json(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)
