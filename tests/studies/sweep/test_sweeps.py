from threading import Event

import numpy as np
import plotly.graph_objects as go
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import evdash
from evdash.scenario.models import changed
from evdash.studies.execution import tasks
from evdash.studies.specification.parameters import PARAMETERS, parameter_label, usual_values, with_values
from tests.studies.towns import one_road, station, town


@pytest.mark.parametrize(
    ("name", "values", "figure", "expected"),
    [
        # A queue that gets r and passes ν for 60 minutes has a mean wait of (r/ν − 1) × 30.
        ("demand", [1, 3, 4], "trip_time", [15, 30, 45]),
        ("plugs", [2, 4, 5], "charger_wait", [45, 7.5, 0]),
        ("price", [0, 0.5], "revenue", [0, 60 * 10 * 0.5]),
        ("price_weight", [0, 2], "total_cost", [60 * 15, 60 * (15 + 2 * 4)]),
        ("battery", [7, 8], "stranded", [60, 0]),
        ("initial", [7, 8, 99], "trip_time", [15, 10, 10]),
        ("ev_share", [0, 0.25, 1], "energy", [0, 150, 600]),
    ],
)
def test_each_parameter_has_its_closed_form(name, values, figure, expected):
    table = evdash.sweep(one_road(), {name: values}).table()
    assert table[name].tolist() == values
    assert table[figure].tolist() == approx(expected, rel=1e-3, abs=1e-6)
    assert not table["note"].any()


def test_a_grid_puts_each_point_in_its_cell_and_its_scenario():
    sweep = evdash.sweep(one_road(), {"price": [1, 2, 3], "demand": [1, 2]})
    cells = sweep.figures()["Revenue"]["data"][0]
    assert np.array(cells["z"]) == approx(600 * np.outer([1, 2], [1, 2, 3]))
    opened = sweep.scenario(cells["customdata"][1][2])
    assert (opened.stations[0].modes[0].options[0].price, opened.demand[0].rates) == (30, (2,))


def test_the_initial_charge_meets_the_swept_battery():
    vehicle = with_values(one_road(), {"initial": 30, "battery": 40}).vehicles[0]
    assert (vehicle.battery, vehicle.initial) == (40, 30)


def test_a_price_is_per_stop_only_where_every_stop_fills_the_battery():
    scenario = one_road()
    assert parameter_label(scenario, "price") == ("Charging price", "EUR/kWh")
    mode = scenario.stations[0].modes[0]
    full = changed(mode, options=[changed(mode.options[0], energy="full")])
    scenario = scenario.replace(stations=[changed(scenario.stations[0], modes=[full])])
    assert parameter_label(scenario, "price") == ("Price per stop", "EUR")
    assert with_values(scenario, {"price": 60}).stations[0].modes[0].options[0].price == 60


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_values_that_the_form_offers_give_different_scenarios(name):
    scenario = evdash.load("nguyen-c")
    values = usual_values(scenario, name)
    assert len({with_values(scenario, {name: value})._fingerprint for value in values}) == len(values) > 2


def test_subsets_with_node_9_have_the_shortest_trips_and_use_most_energy(shared):
    sweep = evdash.sweep(evdash.load(shared / "scenarios/nguyen-c-4.json"), subsets=["6", "8", "9"], gap=1e-3)
    table = sweep.table()
    with_9 = table["stations"].str.contains("9")
    assert with_9.tolist() == [True] * 4 + [False] * 4
    assert table["trip_time"][with_9].max() < table["trip_time"][~with_9].min()
    assert table["energy_used"][with_9].min() > table["energy_used"][~with_9].max()
    assert not table["note"].any()


def test_a_rising_price_weight_leads_back_to_the_equilibrium_without_charging(shared):
    scenario = evdash.load(shared / "scenarios/nguyen-c-4-priced.json")
    table = evdash.sweep(scenario, {"price_weight": [0, 5, 10, 50]}, gap=1e-3).table()
    without = evdash.sweep(scenario.replace(stations=[]), {"price_weight": [0]}, gap=1e-3).table().iloc[0]
    assert table["energy"].is_monotonic_decreasing
    assert table["energy"].iloc[0] > 0 == table["energy"].iloc[-1]
    for figure in "trip_time", "energy_used":
        distance = (table[figure] / without[figure] - 1).abs()
        assert distance.iloc[-1] < 0.003 < 0.03 < distance.iloc[0]


def test_a_subset_that_strands_trips_ranks_last_although_it_costs_nothing():
    sweep = evdash.sweep(one_road(), subsets=["a"])
    assert sweep.table()[["stations", "total_cost"]].to_numpy().tolist() == [["sa", approx(900)], ["none", 0]]
    assert "strand different numbers of trips" in str(sweep)


@pytest.mark.parametrize(
    "question",
    [{"vary": {"battery": [7, 8]}}, {"vary": {"battery": [7, 8], "plugs": [2, 9]}}, {"subsets": ["a"]}],
)
def test_every_figure_is_valid_and_keeps_names_as_text(question):
    scenario = town([("a", "b", 10, 8)], [("a", "b", 1)], [station("a") | {"name": "<b>"}], initial=0)
    figures = evdash.sweep(scenario, **question).figures()
    assert {"Trip time", "Stranded trips", "Energy profile", "Maximum travel time"} <= set(figures)
    assert all(go.Figure(figures[title]).data for title in ("Trip time", "Stranded trips", "Energy profile"))
    assert "<b>" not in str(figures)


def test_a_failed_solve_is_marked_and_is_the_only_one_tried_again(monkeypatch, solved):
    solve = tasks.solve

    def failing(scenario, **options):
        if scenario.demand[0].rates == (2,):
            raise MemoryError("no room")
        return solve(scenario, **options)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "solve", failing)
        sweep = evdash.sweep(one_road(), {"demand": [1, 2, 3]}, resume=True)
    assert sweep.complete
    assert sweep.table()["note"].tolist() == ["", "Failed: MemoryError: no room", ""]
    assert sweep.figures()["Trip time"]["data"][0]["y"] == [approx(15), None, approx(30, rel=1e-3)]
    assert not evdash.sweep(one_road(), {"demand": [1, 2, 3]}, resume=True).table()["note"].any()
    assert len(solved) == 3


def test_a_point_that_misses_the_gap_is_not_shown_as_an_equilibrium():
    sweep = evdash.sweep(evdash.load("nguyen-c"), {"demand": [3]}, gap=1e-12, time_limit=0.05)
    assert sweep.table()["note"][0].startswith(("Not an equilibrium", "Failed"))
    assert all(figure["data"] == [] for figure in sweep.figures().values())


def test_a_stopped_sweep_keeps_its_points_and_resumes_without_repeating_them(solved, data_folder):
    vary, stop, heard = {"demand": range(1, 9)}, Event(), []

    def stop_at_three(sweep):
        heard.append(sweep.progress)
        if len(sweep.table()) == 3:
            stop.set()

    stopped = evdash.sweep(one_road(), vary, cores=1, resume=True, stop=stop, on_progress=stop_at_three)
    assert not stopped.complete
    assert 3 <= len(stopped.table()) < 8
    assert heard[2].startswith("Sweeping: 3 of 8 solves, about ")
    resumed = evdash.sweep(one_road(), vary, resume=True)
    assert resumed.complete
    assert len(solved) == 8
    assert not list(data_folder.glob("*/*"))
    assert_frame_equal(resumed.table(), evdash.sweep(one_road(), vary).table())


def test_a_damaged_or_foreign_journal_is_not_trusted(data_folder):
    stop = Event()
    options = {"cores": 1, "resume": True}
    evdash.sweep(one_road(), {"demand": [1, 2, 3]}, stop=stop, on_progress=lambda _: stop.set(), **options)
    other = evdash.sweep(with_values(one_road(), {"price": 1}), {"demand": [1, 2, 3]}, **options)
    assert other.table()["revenue"].tolist() == approx([600, 1200, 1800])
    rows = list(data_folder.glob("*/*/*.row"))
    assert rows
    for row in rows:
        row.write_bytes(row.read_bytes()[:20])
    again = evdash.sweep(one_road(), {"demand": [1, 2, 3]}, **options)
    assert again.table()["revenue"].tolist() == approx([240, 480, 720])


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_sweep_keeps_the_rules_of_version_2(name):
    scenario = one_road()
    closed = [{"start": 0, "end": 10}]
    mode = {"id": "dc", "plugs": 8, "power": 120, "durations": [5, 10], "tariff": {"per_energy": 0.5}}
    scenario = scenario.replace(
        random_arrivals=True,
        edges=[changed(scenario.edges[0], restrictions=closed, by_vehicle={"ev": {"price": 2}})],
        stations=[changed(scenario.stations[0], modes=[mode], restrictions=closed)],
        vehicles=[
            changed(scenario.vehicles[0], battery=40, initial=4, reserve=2, curve=[[0.5, 90], [1, 30]])
        ],
    )
    sweep = evdash.sweep(scenario, {name: usual_values(scenario, name)[1:3]}, gap=1e-3)
    point = sweep.scenario(1)
    electric = next(vehicle for vehicle in point.vehicles if vehicle.battery)
    assert point.random_arrivals
    assert point.edges == scenario.edges
    assert point.stations[0].restrictions == scenario.stations[0].restrictions
    assert electric.curve == scenario.vehicles[0].curve
    assert electric.reserve / electric.battery == approx(0.05)
    assert not sweep.table()["note"].any()
