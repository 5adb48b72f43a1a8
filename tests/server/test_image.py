"""What can be checked of the image in a moment. installs.py replays all of it."""

import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distributions

import pytest
import yaml
from dask.utils import parse_bytes
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.load.server import ROOT
from evdash.settings import Settings

# Debian's smallest install has these, for apt and the shell.
IN_BASE_IMAGE = r"(ld-linux.*|lib(c|m|dl|rt|util|pthread|gcc_s|stdc\+\+|z))\.so\.\d"
BY_PACKAGE = {"libexpat.so.1": "libexpat1"}
# numba tries them for parallel loops, and the kernels have none.
OPTIONAL = r"lib(gomp|tbb)\.so.*"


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


def test_the_image_has_every_library_that_a_wheel_links_to():
    if sys.platform != "linux" or not shutil.which("readelf"):
        pytest.skip("readelf is not installed")
    locked = set(re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE))
    files = [
        file.locate()
        for package in distributions()
        if canonicalize_name(package.name) in locked
        for file in package.files
        if re.search(r"\.so(\.|$)", file.name)
    ]
    headers = subprocess.run(["readelf", "--dynamic", *files], capture_output=True, text=True).stdout
    needed = set(re.findall(r"NEEDED.*\[(.*)\]", headers)) - {file.name for file in files}
    lacking = {name for name in needed if not re.fullmatch(f"{IN_BASE_IMAGE}|{OPTIONAL}", name)}
    installed = re.search(r"--no-install-recommends ([\w .+-]+)", (ROOT / "Dockerfile").read_text())[1]
    assert {BY_PACKAGE.get(name, name) for name in lacking} == set(installed.split())


def test_a_dask_worker_has_room_for_a_solve_at_its_memory_limit():
    command = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["worker"]["command"]
    limit = parse_bytes(re.search(r"--nthreads 1 --memory-limit \$\{WORKER_MEMORY:-(\w+)\}", command)[1])
    # Dask pauses a worker at 80 %, and Python with the kernels takes under 1 GB.
    assert 0.8 * limit > Settings.model_construct().solve_memory_bytes + 1e9
