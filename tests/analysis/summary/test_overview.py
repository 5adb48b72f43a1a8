from dataclasses import replace

import pytest

from evdash.analysis.summary.overview import overview
from tests.analysis import cases


def tiles(found):
    return {tile.key: tile for tile in found.tiles}


def test_without_a_baseline_it_says_where_and_when_drivers_wait(day, town):
    assert overview(day).sentence.startswith(
        "Drivers wait 2.3 min for a plug on average, and 15.0 min at Aston"
    )
    assert overview(town).sentence.endswith("5 trips cannot be made.")


def test_new_plugs_with_their_effect_and_their_money(solved):
    found = overview(solved(cases.business(plugs=4)), solved(cases.business()))
    assert found.sentence == (
        "2 new plugs at Aston: the mean wait for a plug falls from 2.3 to 0 min (in the worst hour from 15.0 "
        "to 0), and the mean EV trip time falls from 42.3 to 40.0 min. "
        "The investment of 100,000 EUR never pays back."
    )
    investment, npv = tiles(found)["investment"], tiles(found)["npv"]
    assert (investment.value, investment.change.text) == ("200,000", "▲ 100,000 EUR")
    assert (npv.value, npv.change) == ("268,000", ("▼ 100,000 EUR", "worse", ""))


def test_a_tile_and_its_change_cover_the_same_trips(town, more_plugs, all_served):
    # Five long trips join 85, so the mean rises although nobody is slower.
    tile = tiles(overview(all_served, more_plugs))["trip_time"]
    assert (tile.value, tile.change.text, tile.change.tone) == ("16.7", "▲ 6.5 %", "changed")
    assert tile.context == "from 15.6, other trips"
    assert "all 5 stranded trips can now arrive" in overview(all_served, town).sentence


def test_another_ev_share_moves_the_mean_trip_time(town, solved):
    content = cases.town()
    content["demand"][0]["rates"] = [2]
    content["demand"][1]["rates"] = [2]
    found = overview(solved(content), town)
    assert found.sentence.startswith(
        "An EV share of 56 %: the mean wait for a plug rises from 10.0 to 30.0 min"
    )
    assert tiles(found)["trip_time"].change.text.startswith("▲")


@pytest.mark.parametrize("status", ["time_limit", "stalled"])
def test_a_missed_target_is_provisional(town, status):
    assert overview(replace(town, status=status, gap=0.1)).sentence.startswith("Provisional")
