from itertools import count
from threading import Event

import numpy as np
import pytest
from pytest import approx

import evdash
from evdash.analysis.metrics.hours import station_hours
from evdash.cli import run
from evdash.studies.specification.sizing_spec import present_plugs, resized
from tests.studies.towns import erlang_wait, station, steady_day, town


def worst_waits(scenario):
    return np.nan_to_num(station_hours(evdash.solve(scenario, gap=1e-4)).worst_wait)


def two_routes():
    """The station at q is a minute out of the way, so drivers trade that against the waits."""
    roads = [("a", "p", 10, 8), ("p", "b", 10, 8), ("a", "q", 11, 8), ("q", "b", 10, 8)]
    stations = [station("p", plugs=2), station("q", plugs=12)]
    return town(roads, [("a", "b", 1.5)], stations).replace(random_arrivals=True)


@pytest.mark.parametrize(("rate", "wait", "plugs"), [(1, 5, 1), (1, 0.2, 30), (3.1, 1, 16)])
def test_one_station_gets_the_plugs_of_erlangs_formula(rate, wait, plugs):
    by_hand = next(c for c in count(1) if erlang_wait(c, rate) <= wait)
    table = evdash.size(steady_day(rate, [station("a", plugs=plugs)]), wait).table()
    assert table.loc[0, ["plugs_before", "plugs"]].tolist() == [plugs, by_hand]
    assert table["worst_wait"][0] == approx(erlang_wait(by_hand, rate), rel=0.02)


def test_without_random_arrivals_the_queue_has_its_closed_form():
    # An hour's 300 minutes of charging at c plugs wait 30 × (5 / c − 1) on average: 20 at 3, and 7.5 at 4.
    scenario = town([("a", "b", 10, 8)], [("a", "b", 1)], [station("a", plugs=1)], initial=0)
    assert [evdash.size(scenario, wait).table()["plugs"][0] for wait in (21, 8, 0)] == [3, 4, 5]


def test_with_the_drivers_response_the_target_is_met_and_no_plug_is_spare():
    sized = evdash.size(two_routes(), 2).scenario()
    assert worst_waits(sized).max() <= 2.01
    plugs = np.array(present_plugs(sized))
    for fewer in (plugs - one for one in np.eye(2, dtype=int)):
        assert fewer.min() == 0 or worst_waits(resized(sized, fewer.tolist())).max() > 2


def test_competitors_keep_their_plugs():
    stations = [station("a", plugs=1), station("a", plugs=2) | {"id": "theirs", "competitor": True}]
    sizing = evdash.size(steady_day(1, stations), 3)
    assert sizing.table()["station"].tolist() == ["sa"]
    assert sizing.scenario().stations[1].modes[0].plugs == 2


def test_an_outage_that_no_plug_can_make_up_for_is_named():
    closed = station("a", plugs=6) | {"restrictions": [{"start": 600, "end": 720}]}
    sizing = evdash.size(steady_day(1, [closed]), 5)
    assert not sizing.table()["meets_target"][0]
    assert "more plugs do not help there" in str(sizing)


def test_a_stopped_sizing_resumes_without_solving_twice(solved):
    whole = evdash.size(two_routes(), 2, cores=1)
    solved.clear()
    stop = Event()
    evdash.size(two_routes(), 2, resume=True, stop=stop, on_progress=lambda s: s.solves == 3 and stop.set())
    assert evdash.size(two_routes(), 2, resume=True).table().equals(whole.table())
    assert len(solved) == whole.solves


def test_the_command_writes_the_sized_scenario(tmp_path, capsys):
    steady_day(1, [station("a", plugs=1)]).save(tmp_path / "day.json")
    assert (
        run(["size", str(tmp_path / "day.json"), "--wait", "5", "--out", str(tmp_path / "sized.json")]) == 0
    )
    assert evdash.load(tmp_path / "sized.json").stations[0].modes[0].plugs == 6
    assert "add 5 plugs" in capsys.readouterr().out
