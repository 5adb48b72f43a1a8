import shlex
import signal

import pandas as pd
import pytest
from pytest import approx

import evdash
from evdash.cli import run, studies
from tests.studies.towns import corridor, one_road, station, town


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_road().save("road.json")
    corridor().save("corridor.json")


def command(line):
    return run(shlex.split(line))


def test_site_writes_the_scenario_with_the_new_stations(capsys):
    assert (
        command("site corridor.json --count 2 --candidates B,c,x1 --plugs 30 --out best.json --table t.csv")
        == 0
    )
    best = evdash.load("best.json")
    assert [(s.node, s.modes[0].id, s.modes[0].plugs) for s in best.stations] == [
        ("b", "dc150", 30),
        ("c", "dc150", 30),
    ]
    assert best.replace(stations=[]).to_json() == corridor().to_json()
    assert pd.read_csv("t.csv")["stranded"].tolist() == [180, 720, 720]
    assert (
        "Best plan: build at b, c. The search was exhaustive: all 3 possible plans" in capsys.readouterr().out
    )


def test_sweep_writes_a_table_and_plots(tmp_path):
    assert command("sweep road.json --vary Price=1:2:0.5 --vary demand=1,2 --out t.csv --plots p.html") == 0
    table = pd.read_csv("t.csv")
    assert list(table)[:2] == ["price", "demand"]
    assert table["revenue"].tolist() == approx([600, 1200, 900, 1800, 1200, 2400])
    assert '"type":"heatmap"' in (tmp_path / "p.html").read_text()


def test_names_stay_text_in_the_table_the_page_and_the_terminal(tmp_path, capsys):
    name = "=[bold]</script><img src=x>"
    town([("a", "b", 1, 8)], [("a", "b", 1)], [station("a") | {"name": name}], initial=0).replace(
        name=name
    ).save("t.json")
    assert command("sweep t.json --subsets a --out t.csv --plots p.html") == 0
    assert pd.read_csv("t.csv")["stations"][0] == f"'{name}"
    assert "<img src=x>" not in (tmp_path / "p.html").read_text()
    assert capsys.readouterr().out.count(name) == 2


def test_one_command_plots_both_studies_of_the_paper(tmp_path):
    assert command("sweep nguyen-c --paper --gap 0.01 --out paper.csv") == 0
    page = (tmp_path / "paper-studies.html").read_text()
    assert page.count("<figcaption>Energy profile") == page.count("<figcaption>Maximum travel time") == 2
    assert "no charging" in page
    assert pd.read_csv("paper.csv").groupby("study", sort=False).size().tolist() == [7, 8]


def test_ctrl_c_keeps_the_finished_solves_for_the_same_command(monkeypatch, capsys, solved):
    line = "sweep road.json --vary demand=1:9:1 --cores 1 --out t.csv"
    with monkeypatch.context() as patch:
        patch.setattr(
            studies, "_logger", lambda: lambda tally: tally.done == 2 and signal.raise_signal(signal.SIGINT)
        )
        assert command(line) == 0
    assert "Run the same command again to resume" in capsys.readouterr().out
    kept = len(pd.read_csv("t.csv"))
    assert command(line) == 0
    assert f"{kept} of 9 solves were kept" in capsys.readouterr().out
    assert 2 <= kept < len(solved) == 9


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "site corridor.json --count 1 --candidates b,x11",
            '"x11" is not a node in this scenario. Did you mean "x1"?',
        ),
        ("site corridor.json --count 3 --candidates b,c,c", "3 sites cannot be chosen among 2 candidates"),
        ("site corridor.json", "Say how much to build"),
        ("site corridor.json --count 0", "The number of sites is 0"),
        ("site corridor.json --count 1 --objective joy", "Choose from cost, time, revenue"),
        ("site corridor.json --count 1 --charger dc15", '"dc150"'),
        ("site corridor.json --count 1 --gap nan", "The gap is nan"),
        ("site corridor.json --count 1 --scheduler pigeon://loft", "No Dask scheduler answers"),
        ("site corridor.json --count 1 --cores 0", "cores is 0"),
        ("site corridor.json --count 1 --out corridor.json", "also an input"),
        ("site corridor.json --count 1 --out a --table a", "two outputs"),
        ("site example1-c --budget 100", "needs a cost per plug"),
        ("site corridor.json --budget 100 --site-cost 95 --plug-cost 10", "Raise it to at least 105"),
        ("sweep road.json", "Say what to sweep"),
        (
            "sweep road.json --vary price=1:33:1 --vary demand=1:32:1",
            "1,056 solves, and a sweep may have at most 1,024",
        ),
        ("sweep road.json --vary price=0:1e300:1e-300", "at most 1,024"),
        ("sweep road.json --vary prize=1", 'Did you mean "price"?'),
        ("sweep road.json --vary price", "Write NAME=VALUES"),
        ("sweep road.json --vary price=cheap", '"cheap" is not a number'),
        ("sweep road.json --vary price=-1", "0 or more"),
        ("sweep road.json --vary price=1 --vary PRICE=2", "varied twice"),
        ("sweep road.json --vary price=1 --vary plugs=1 --vary demand=1", "one or two parameters"),
        ("sweep road.json --vary ev-share=25", "0.25 for 25 %"),
        ("sweep road.json --vary battery=0,1", "battery cannot be 0"),
        ("sweep road.json --vary price=1 --time-limit 0", "The time limit is 0"),
        ("sweep road.json --subsets b", '"b" is not a station'),
        ("sweep corridor.json --vary plugs=1", "no station in use"),
        ("sweep corridor.json --paper", "need charging stations"),
    ],
)
def test_a_bad_question_gets_a_clear_message_before_any_solve(line, message, capsys, solved):
    assert command(line) == 2
    assert message in capsys.readouterr().err
    assert solved == []
