import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import evdash
from evdash.cli import run
from evdash.cli.solve import solve_with_progress
from evdash.equilibrium import solve as solver
from evdash.equilibrium.result_file import load_result

SAMPLES = Path(__file__).parents[1] / "scenario" / "samples"
SCENARIO = str(SAMPLES / "scenario-v1.json")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(*arguments):
    assert run(["solve", *arguments, "--out", "result.json"]) == 0
    return json.loads(Path("result.json").read_bytes())


def test_the_result_file_and_the_summary(capsys):
    result = solved(SCENARIO, "--gap", "1e-4")
    assert (result["version"], result["status"], result["unserved"]) == (1, "converged", ["back"])
    assert result["gap"] <= 1e-4
    assert result["solve_seconds"] > 0
    assert {walk["demand"]: walk["steps"] for walk in result["walks"]} == {
        "cars": ["am", "mb"],
        "evs": ["am", "hub/dc150/10min", "mb"],
    }
    printed = capsys.readouterr()
    summary = " ".join(printed.out.split())
    for line in ("Zwei Städte", "Status converged", "Trips served 81", "no road: 6 trips of back"):
        assert line in summary
    assert printed.err == ""  # no progress bar in a log


def test_the_stored_result_of_version_1_opens():
    result = load_result(SAMPLES / "result-v1.json", evdash.load(SCENARIO))
    assert (result.status, result.method, result.gap, len(result.history)) == ("converged", "march", 0, 1)
    assert [(entry.demand, entry.reason, entry.trips) for entry in result.stranded] == [
        ("back", "no road", 6)
    ]
    # 60 cars take 50 min and 21 EVs 60 min. The last 15 EVs wait for a plug, 3.75 min on average.
    assert result.mean_travel_time == pytest.approx((60 * 50 + 21 * 60 + 15 * 3.75) / 81, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "status"),
    [("--time-limit 0", "time_limit"), ("--method FIXED-POINT --max-iterations 3", "iteration_limit")],
)
def test_a_missed_target_exits_with_0_and_says_so(capsys, options, status):
    assert solved("example1-c", *options.split())["status"] == status
    assert "Not an equilibrium" in capsys.readouterr().out


def test_a_start_from_the_result_of_another_scenario():
    assert run(["solve", "example1-b", "--out", "before.json.gz"]) == 0
    result = solved("example1-c", "--start", "before.json.gz", "--start-scenario", "example1-b")
    assert result["status"] == "converged"
    assert any("v/m1/full" in walk["steps"] for walk in result["walks"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gap 0", "Give a number above 0"),
        ("--gap nan", "Give a number above 0"),
        ("--gap small", "--gap"),
        ("--time-limit -1", "from 0 up"),
        ("--method fast", "fixed-point"),
        ("--alpha 0.5", 'use the method "fixed-point"'),
        ("--start missing.json", "missing.json: there is no such file"),
        ("--start-scenario example1-b", "Add --start"),
        ("--out .", "is a folder"),
        ("--out town.json", "also an input"),
    ],
)
def test_bad_options_exit_with_2(capsys, options, message):
    evdash.load("example1-a").save("town.json")
    assert run(["solve", "town.json", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert evdash.load("town.json") == evdash.load("example1-a")


def test_a_terminal_gets_a_progress_bar(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    solved("example1-a")
    assert "(target 1.0e-03)" in capsys.readouterr().err


def test_ctrl_c_keeps_the_best_flow(monkeypatch):
    solve, handler = solver.solve, signal.getsignal(signal.SIGINT)

    def interrupt_once(progress):
        if progress.latest.number == 1:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(
        solver, "solve", lambda s, **given: solve(s, **given | {"on_progress": interrupt_once})
    )
    result = solve_with_progress(evdash.load("example1-c"), gap=1e-9)
    assert result.status == "cancelled"
    assert result.to_json()["walks"]
    assert signal.getsignal(signal.SIGINT) is handler


def test_the_program_exits_with_2_and_no_traceback_in_any_code_page(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setenv("PYTHONPATH", str(Path(evdash.__file__).parents[1]))
    ended = subprocess.run([sys.executable, "-m", "evdash", "solve", "Łuk.json"], capture_output=True)
    assert ended.returncode == 2
    assert ended.stderr.decode().splitlines() == [
        "Error: \\u0141uk.json: there is no such file. Check its name and folder."
    ]
