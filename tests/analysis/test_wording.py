import math

import pytest

from evdash.analysis import wording
from evdash.analysis.plots import charts
from evdash.scenario.files import parse
from tests.analysis import cases


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (24.14, "24.1"),
        (999.6, "1,000"),
        (12345.6, "12,346"),
        (-0.0042, "−0.0042"),
        (1e-15, "0"),
        (math.nan, "–"),
    ],
)
def test_numbers(value, text):
    assert wording.number(value) == text


def test_headline_numbers_keep_their_zeros():
    values = (14, 14.14, 9.999, 99.97, -2, 220, 0.5, 0, math.nan)
    assert " ".join(map(wording.padded, values)) == "14.0 14.1 10.0 100 −2.00 220 0.5 0 –"


def test_computed_figures_carry_no_false_precision():
    assert [wording.figure(value) for value in (0.00076, -0.004, 0.126, 14)] == ["0", "0", "0.13", "14.0"]
    assert [wording.count(value) for value in (0, 0.084, 2.6, 1234.5678)] == ["0", "<1", "3", "1,235"]
    assert wording.counted(242_731_638_349_200, "plan") == "243 trillion plans"
    assert wording.amount(78_240, "kWh") == "78.2 MWh"
    assert wording.amount(-1_407_019, "EUR") == "−1.41 million EUR"


def test_a_day_has_clock_times_without_a_start_clock_and_past_midnight():
    day = parse(cases.day())
    assert wording.period(day, 17 * 60, 18 * 60) == "17:00–18:00"
    assert wording.clock(day, 25 * 60) == "01:00 +1 d"
    assert charts.time_axis(day, 0, 30 * 60)["range"] == ["2000-01-01T00:00:00", "2000-01-02T06:00:00"]
    assert wording.clock(parse(cases.town() | {"start_clock": None}), 20) == "20 min"


def test_a_tiny_share_has_no_exponent():
    assert [wording.percent(share) for share in (3.4e-7, 2e-6, 0)] == ["under 0.0001 %", "0.0002 %", "0 %"]
