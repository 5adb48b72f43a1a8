import pytest

from evdash.scenario.edits.money import mean_price
from evdash.scenario.files import load


@pytest.fixture
def market(town, edit):
    """A competitor at b, and our 4 fast plugs at a and 8 slow ones at c."""
    rival = edit(town, "set_station", station="hub", field="competitor", value=True)
    return rival.with_station("a").with_station("c", "ac22")


def plugs(scenario):
    return [station.modes[0].plugs for station in scenario.stations]


def test_our_plugs_never_join_a_competitor_s_station(market):
    assert plugs(market.with_station("b", "dc50")) == [2, 4, 8, 4]


@pytest.mark.parametrize(("total", "expected"), [(2, [2, 1, 1]), (7, [2, 2, 5]), (24, [2, 8, 16])])
def test_all_plugs_are_shared_in_proportion(market, edit, total, expected):
    after = edit(market, "set_total_plugs", value=total)
    assert plugs(after) == expected
    assert after.stations[1].yearly_cost == pytest.approx(0.016 * (50_000 + 60_000 * expected[1]))


def test_a_new_station_takes_the_edited_costs_and_prices(market, edit):
    edited = edit(market, "set_mean_price", value=2 * mean_price(market))
    edited = edit(
        edit(edited, "set_plug_costs", mode="dc150", value="1000"),
        "set_site_costs",
        mode="dc150",
        value="6000",
    )
    assert edited.stations[0] == market.stations[0]
    new = edited.with_station("b").stations[-1]
    assert (new.site_cost, new.yearly_cost, new.modes[0].plug_cost) == (6000, 160, 1000)
    assert new.modes[0].tariff.per_energy == 1.18


def test_electricity_by_the_time_of_day(town, edit):
    after = edit(
        town.replace(start_clock="06:00"),
        "set_economics",
        field="electricity_price",
        value="7 = 0,3; 22:00 = 0.1",
    )
    price = after.economics.electricity_price
    assert (price.times, price.prices) == ((0, 60, 960), (0.1, 0.3, 0.1))
    assert after.economics.days_per_year is None


def test_the_catalogue_s_terms_fill_in_what_the_user_has_not_set(town, edit):
    after = edit(edit(town, "set_economics", field="days_per_year", value="250"), "use_catalogue_costs")
    assert (after.economics.days_per_year, after.economics.electricity_price) == (250, 0.18)
    assert (after.stations[0].site_cost, after.stations[0].modes[0].plug_cost) == (20_000, 23_000)


def test_electricity_keeps_its_times_of_day_when_a_morning_becomes_a_day(edit):
    priced = edit(load("road-works"), "set_economics", field="electricity_price", value="7 = 0.3; 22 = 0.1")
    series = edit(priced, "set_day", value="friday").economics.electricity_price
    assert (series.times, series.prices) == ((0, 420, 1320, 1440), (0.1, 0.3, 0.1))
