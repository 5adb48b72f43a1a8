import json
import math

import pytest

import evdash
from evdash.equilibrium.result_file import load_result, pack, unpack


@pytest.fixture(scope="module")
def result():
    return evdash.solve(evdash.load("sioux-falls"))


@pytest.mark.parametrize("name", ["result.json", "result.json.gz"])
def test_a_saved_result_reads_back(result, tmp_path, name):
    result.save(tmp_path / name)
    read = load_result(tmp_path / name, result.scenario)
    assert (read.status, read.gap, read.stranded) == (result.status, result.gap, result.stranded)
    assert read.history == result.history
    assert read.mean_travel_time == pytest.approx(result.mean_travel_time, rel=1e-4)


def test_a_packed_result_is_the_same(result):
    assert unpack(pack(result), result.scenario).to_json() == result.to_json()


def test_an_uncertified_flow_is_valid_json_and_stays_uncertified(tmp_path):
    seen = []
    evdash.solve(evdash.load("example1-c"), on_progress=lambda progress: seen.append(progress.snapshot()))
    seen[0].save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)["gap"] is None
    assert load_result(tmp_path / "result.json", seen[0].scenario).gap == math.inf


def test_a_result_does_not_pass_for_that_of_an_edited_scenario(result, tmp_path):
    path, edited = tmp_path / "result.json", result.scenario.with_station("12")
    result.save(path)
    with pytest.raises(evdash.InputError, match="not a result of the scenario"):
        load_result(path, edited)
    assert load_result(path, result.scenario.replace(name="Renamed")).converged
    assert evdash.solve(edited, start=load_result(path, edited, as_start=True)).converged


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.update(version=2), "version 2.*Upgrade"),
        (lambda file: file.pop("walks"), "no result"),
        (lambda file: file["times"].reverse(), "times must rise"),
        (lambda file: file["walks"][1].update(rates=[-1]), r"walks\.1\.rates\.0"),
        (lambda file: file["walks"][1].update(first=10**6), "more rates than"),
        (lambda file: file["walks"][1].update(demand="nobody"), r"walks\[1\].*'nobody'"),
        (lambda file: file["walks"][1]["steps"].append("nowhere"), r"walks\[1\].*'nowhere'"),
        (lambda file: file["walks"][1]["steps"].pop(), r"walks\[1\] is not feasible"),
    ],
)
def test_a_damaged_file_is_explained(result, tmp_path, damage, message):
    content = result.to_json()
    damage(content)
    (tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(evdash.InputError, match=f"bad.json.*{message}"):
        load_result(tmp_path / "bad.json", result.scenario)


def test_damaged_or_foreign_bytes_are_refused(result):
    with pytest.raises(evdash.InputError, match="damaged"):
        unpack(pack(result)[:-200], result.scenario)
    with pytest.raises(evdash.InputError, match="another scenario"):
        unpack(pack(result), evdash.load("example1-a"))
