import pandas as pd
import pytest
from pytest import approx

import evdash
from evdash.analysis.metrics.tables import TABLES
from tests.analysis import cases

ROWS = {
    ("edges", "ad"): {"vehicles": 60, "mean_delay": 5, "peak_delay": 10, "mean_time": 10, "toll_revenue": 0},
    ("edges", "ab"): {"vehicles": 25, "mean_delay": 0, "toll_revenue": 25},
    ("stations", "hub"): {"plugs": 2, "stops": 20, "mean_wait": 10, "peak_queue": 10, "peak_power": 330},
    ("modes", "hub"): {"stops": 20, "use": 1, "energy": 220, "revenue": 120},
    ("walks", "far"): {
        "trips": 20,
        "mean_time": 44,
        "free_flow_time": 34,
        "mean_cost": 58,
        "energy_used": 14,
    },
    ("demand", "far"): {"stranded": 0, "mean_wait": 10, "mean_price": 7, "mean_energy_charged": 11},
    ("demand", "short"): {"trips": 5, "stranded": 5, "missing_charge": 1},
    ("summary", "Town"): {"trip_time": 18, "stranded": 5, "target_gap": 1e-5},
}


@pytest.mark.parametrize(("name", "key"), ROWS)
def test_rows_match_the_closed_form(town, name, key):
    frame, expected = evdash.table(town, name), ROWS[name, key]
    row = frame[frame.iloc[:, 0] == key].iloc[0]
    assert {column: row[column] for column in expected} == approx(expected, rel=0.03)


def test_words_in_the_tables(town):
    assert evdash.table(town, "walks").steps.tolist() == ["ad", "ab > hub/dc/4min > bc", "ab"]
    assert evdash.table(town, "demand").reason.dropna().tolist() == ["out of range"]
    assert evdash.table(town, "summary").status.tolist() == ["converged"]


def test_places_and_credits_go_with_the_tables(solved):
    result = solved(cases.business())
    for name in ("stations", "modes", "hours", "charging"):
        assert set(evdash.table(result, name).place) == {"Aston"}
    for name in ("edges", "walks", "demand"):
        assert evdash.table(result, name).loc[0, ["from_place", "to_place"]].tolist() == ["Aston", "Bray"]
    assert evdash.table(result, "summary").credits[0] == "© Surveyors, ODbL."
    assert evdash.table(result, "sources").values.tolist()[1] == ["trips", True, "Invented for this test."]


def test_changing_a_frame_leaves_the_result_alone(town):
    for name in TABLES:
        frame = evdash.table(town, name)
        original = frame.copy()
        frame.loc[:, frame.select_dtypes("float").columns] = -1.0
        pd.testing.assert_frame_equal(evdash.table(town, name), original)


def test_an_unknown_table_gets_a_hint(town):
    with pytest.raises(evdash.InputError, match='Did you mean "edges"'):
        evdash.table(town, "edge")
