import pytest

from evdash.scenario.edits.demand import PROFILES, period, trips


def volumes(scenario):
    return pytest.approx([trips(entry) for entry in scenario.demand])


def test_scaling_by_a_factor_or_to_a_total(town, edit):
    assert volumes(edit(town, "scale_demand", value="1.5")) == [90, 45, 45]
    assert volumes(edit(town, "set_total_trips", value="60")) == [30, 15, 15]


def test_a_longer_period_holds_the_same_trips(town, edit):
    longer = edit(town, "set_period", value="120")
    assert (period(longer), longer.demand[2].times) == ((0, 120), (60, 120))
    assert volumes(longer) == [60, 30, 30]


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profile_keeps_each_entrys_trips(town, edit, profile):
    assert volumes(edit(town, "set_profile", value=profile)) == [60, 30, 30]


def test_typed_weights_shape_equal_slices(town, edit):
    entry = edit(town, "set_profile", value="1, 0, 2").demand[0]
    assert (entry.times, entry.rates) == ((0, 20, 40, 60), (1, 0, 2))


def test_cells_of_the_table(town, edit):
    def after(field, value):
        return edit(town, "set_demand", demand="evs", field=field, value=value).demand[1]

    assert after("trips", "60").rates == (2, 0.5)
    assert (after("start", "30").times, after("start", "30").rates) == ((30, 40, 60), (2, 0.5))
    assert after("end", "30").times == (0, 10, 30)
    assert (after("origin", "b").origin, after("vehicle", "car").vehicle) == ("b", "car")


def test_an_emptied_entry_can_be_filled_again(town, edit):
    for value in ("0", "30"):
        town = edit(town, "set_demand", demand="evs", field="trips", value=value)
    assert town.demand[1].rates == (0.5, 0.5)


def test_added_trips_are_electric_and_span_the_period(town, edit):
    more = edit(town, "add_demand", origin="Hospital", destination="a")
    entry = more.demand[-1]
    assert (entry.origin, entry.vehicle, entry.times) == ("c", "ev", (0, 60))
    assert edit(more, "remove_demand", entries=[entry.id]).demand == town.demand
