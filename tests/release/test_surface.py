"""Programs written against a release keep working, and its results open. surface.py recorded each folder."""

import json
from pathlib import Path

import pytest

import evdash
from evdash.equilibrium.result_file import load_result, unpack
from tests.release.surface import BUNDLED, facts

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.txt"))


def test_everything_public_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
    released = {
        fact for folder in RELEASES for fact in (folder / "surface.txt").read_text("utf-8").splitlines()
    }
    assert "evdash solve --gap VALUE" in released
    assert sorted(released - facts()) == []


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", BUNDLED)
def test_result_files_and_packed_results_open(folder, name):
    status, gap, travel_time = json.loads((folder / "results.json").read_text())[name]
    scenario = evdash.load(name)
    for result in (
        load_result(folder / f"{name}.json.gz", scenario),
        unpack((folder / f"{name}.packed").read_bytes(), scenario),
    ):
        assert (result.status, result.gap) == (status, gap)
        assert result.mean_travel_time == pytest.approx(travel_time, rel=1e-4)
        assert evdash.table(result, "walks")["trips"].sum() > 0
    assert evdash.solve(scenario, start=result, gap=1e-2).converged
