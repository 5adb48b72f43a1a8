import json
from pathlib import Path

import pytest


@pytest.fixture
def samples():
    """Files of version 1. They are never edited: later releases must open them as they are."""
    return Path(__file__).with_name("samples")


@pytest.fixture
def content(samples):
    return json.loads((samples / "scenario-v1.json").read_bytes())
