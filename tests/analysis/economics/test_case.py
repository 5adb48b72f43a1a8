"""The business case against calculations by hand."""

import io
import json
import shlex

import openpyxl
import pytest
from plotly.graph_objects import Figure
from pytest import approx

import evdash
from evdash.analysis.economics import panel
from evdash.analysis.economics.workbook import workbook
from evdash.analysis.panels.blocks import Nothing, Plot, View
from evdash.cli import run
from evdash.scenario.files import parse

ANNUITY = (1 - 1.05**-10) / 0.05
TERMS = {"years": 10, "discount_rate": 0.05, "days_per_year": 300, "electricity_price": 0.2}
TERMS |= {"efficiency": 0.8, "demand_charge": 40}


def station(name, price=0.5, **more):
    """A stop takes 30 minutes and gives 30 kWh."""
    mode = {"id": "dc", "plugs": 4, "plug_cost": 50_000, "power": 60, "durations": [30]}
    mode["tariff"] = {"per_energy": price}
    return {"id": name, "node": "a", "modes": [mode], "site_cost": 100_000, "yearly_cost": 5000, **more}


def day(*stations, times=(0, 1440), **terms):
    """A car every 10 minutes starts empty and stops once, so three are on the plugs."""
    return parse(
        {
            "version": 2,
            "units": {"time": "min", "energy": "kWh", "money": "EUR"},
            "economics": TERMS | terms,
            "nodes": [{"id": "a"}, {"id": "b"}],
            "edges": [{"id": "ab", "from": "a", "to": "b", "time": 10, "energy": 20}],
            "stations": list(stations) or [station("hub")],
            "vehicles": [{"id": "ev", "battery": 60, "initial": 0, "price_weight": 1}],
            "demand": [{"id": "ab", "from": "a", "to": "b", "vehicle": "ev", "times": times, "rates": [0.1]}],
        }
    )


def case_of(scenario, **options):
    return evdash.appraise(evdash.solve(scenario), **options)


def test_one_station_by_hand():
    energy = 300 * 144 * 30
    cash = energy * (0.5 - 0.2 / 0.8) - 40 * 180 / 0.8 - 5000
    assert case_of(day()).total.to_json() == approx(
        {
            "investment": 300_000,
            "energy": energy,
            "revenue": 0.5 * energy,
            "electricity_cost": 0.25 * energy,
            "peak_power": 225,
            "demand_cost": 9000,
            "upkeep": 5000,
            "cash_flow": cash,
            "npv": ANNUITY * cash - 300_000,
            "payback_years": 300_000 / cash,
            "break_even_revenue": 0.25 * energy + 14_000 + 300_000 / ANNUITY,
            "break_even_price": 0.25 + (14_000 + 300_000 / ANNUITY) / energy,
        },
        rel=1e-6,
    )


def test_at_the_break_even_price_the_value_is_zero():
    price = case_of(day()).total.break_even_price
    assert case_of(day(station("hub", price))).total.npv == approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("times", "prices", "mean"),
    [
        # Cars charge from 06:00 to 12:30, and the middle of that is 09:15.
        ((360, 720), {"times": [0, 555, 1440], "prices": [0.1, 0.3]}, 0.2),
        ((360, 720), {"times": [800, 1000], "prices": [0.1, 0.3]}, 0.3),
        ((1800, 2160), {"times": [0, 300, 900, 1440], "prices": [0.1, 0.4, 0.1]}, 0.4),
    ],
)
def test_electricity_costs_the_price_of_its_hour_on_any_day(times, prices, mean):
    total = case_of(day(times=times, electricity_price=prices)).total
    assert total.electricity_cost == approx(total.energy * mean / 0.8, rel=2e-3)


def test_a_loss_never_pays_back():
    case = case_of(day(station("hub", 0.1)))
    assert case.total.payback_years is None
    assert "never pays back" in case.summary()


@pytest.mark.parametrize("competitor", [False, True])
def test_a_new_station_is_valued_after_what_it_takes_from_our_own(competitor):
    old = station("old", competitor=competitor)
    before = evdash.solve(day(old))
    case = case_of(day(old, station("new", 0.4)), baseline=before)
    energy = 300 * 144 * 30
    assert list(case.stations) == ["old", "new"][competitor:]
    assert case.added.investment == 300_000
    assert case.taken == approx(0 if competitor else 0.5 * energy)
    assert case.added.revenue == approx((0.4 if competitor else -0.1) * energy)


def test_only_whole_days_make_a_year_unasked():
    assert case_of(day(days_per_year=None)).total.energy == approx(365 * 144 * 30)
    hour = evdash.solve(day(times=(0, 60), days_per_year=None))
    with pytest.raises(evdash.InputError, match=r"covers 60 min.*days_per_year"):
        evdash.appraise(hour)
    assert evdash.appraise(hour, days_per_year=250).total.energy == approx(250 * 6 * 30)
    assert isinstance(panel.panel(View(hour))[0], Nothing)
    with pytest.raises(evdash.InputError, match="days_per_year"):
        evdash.appraise(hour, days_per_year=-1)


def test_the_command_writes_the_contract(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    day(station("hub"), station("theirs", 9, competitor=True), station("off", enabled=False)).save("s.json")
    assert run(shlex.split("solve s.json --out r.json")) == 0
    assert run(shlex.split("appraise s.json r.json --out case.json")) == 0
    case = json.loads((tmp_path / "case.json").read_text())
    assert [row["id"] for row in case["stations"]] == ["hub"]
    assert case["stations"][0]["npv"] == case["total"]["npv"] == approx(ANNUITY * 310_000 - 300_000)
    assert "2.09 million EUR" in capsys.readouterr().out


def test_the_workbook_has_the_figures_and_keeps_names_as_text():
    case = case_of(day(station("hub") | {"name": "=1+1\x07"}))
    book = openpyxl.load_workbook(io.BytesIO(workbook(case)))
    header, row, total = book["Stations"].rows
    assert (row[0].value, row[0].data_type) == ("=1+1", "s")
    assert dict(zip((c.value for c in header), (c.value for c in total), strict=True))[
        "Net present value (EUR)"
    ] == approx(case.total.npv)
    years = list(book["Cash flow"].values)[1:12]
    assert book["Cash flow"]["B13"].value == 0.05
    assert years[10][7] == "=G12/(1+$B$13)^A12"
    assert sum(sum(year[1:6]) / 1.05 ** year[0] for year in years) == approx(case.total.npv)


def test_the_plots_are_valid_and_end_at_the_net_present_value():
    before = evdash.solve(day(station("old", competitor=True)))
    after = evdash.solve(day(station("old", competitor=True), station("new", 0.4)))
    balance, risk, load = (b.figure for b in panel.chapter(View(after, before)) if isinstance(b, Plot))
    npv = evdash.appraise(after, baseline=before).added.npv
    assert Figure(balance).data[0].y[-1] == approx(npv, rel=1e-6)
    assert Figure(risk).data[0].y[-1] == approx(npv + ANNUITY * 0.2 * 300 * 144 * 30, rel=1e-6)
    assert max(Figure(load).data[0].y) == approx(225)


def test_money_saved_by_taking_a_station_away_comes_with_a_warning():
    both = evdash.solve(day(station("hub"), station("spare", 0.9)))
    assert "counts as 300,000 EUR saved" in str(case_of(day(), baseline=both))
    assert "saved" not in str(evdash.appraise(both, baseline=evdash.solve(day())))


def test_a_baseline_may_spell_its_units_differently_but_not_have_others():
    def spelt(**units):
        return evdash.solve(day().replace(units={"time": "min", "energy": "kWh", "money": "EUR"} | units))

    assert evdash.appraise(spelt(), baseline=spelt(time="minutes", energy="KWH")).added.npv == 0
    with pytest.raises(evdash.InputError, match="units of money differ"):
        evdash.appraise(spelt(), baseline=spelt(money="USD"))
