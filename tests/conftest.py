import importlib.util
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the project, which may not be redistributed."""
    if not (SHARED / "scenarios").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def referee(shared):
    """The independent judge: `referee.judge(scenario_json, result_json)`."""
    spec = importlib.util.spec_from_file_location("referee", shared / "referee" / "referee.py")
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
