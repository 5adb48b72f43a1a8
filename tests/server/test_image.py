"""What can be checked of the image in a moment. installs.py replays all of it."""

import re
import shutil
import subprocess
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.load.server import ROOT


def test_hadolint_passes_the_dockerfile():
    if not shutil.which("hadolint"):
        pytest.skip("hadolint is not installed")
    linted = subprocess.run(["hadolint", "Dockerfile"], cwd=ROOT, capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")


def test_the_lock_file_pins_every_dependency_by_hash_and_names_no_host():
    lock = (ROOT / "requirements.lock").read_text()
    entries = lock.replace("\\\n", "").splitlines()
    assert [line for line in entries if not re.fullmatch(r"[\w-]+==\S+( +--hash=sha256:\w{64})+", line)] == []
    pinned = dict(line.split()[0].split("==") for line in entries)
    for wanted in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier
