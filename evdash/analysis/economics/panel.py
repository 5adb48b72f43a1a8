"""The Money panel, and the money chapter of the report."""

from collections.abc import Callable

import numpy as np

from evdash.analysis import wording
from evdash.analysis.economics.accounts import Accounts, rounded
from evdash.analysis.economics.case import BusinessCase, appraise
from evdash.analysis.economics.terms import annuity, can_appraise, period_in_words
from evdash.analysis.metrics.selection import selected_stations
from evdash.analysis.panels.blocks import Action, Block, Cell, Notes, Nothing, Plot, Row, Table, View
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import BETTER, NEUTRAL, PALETTE, faded
from evdash.equilibrium.result import Result
from evdash.scenario.places.names import station_names
from evdash.scenario.units import significant

MEASURES = {"value": "Value", "load": "Grid", "risk": "What if"}
CAPTIVE = (
    "In this model every trip charges at any price, so a higher price loses customers only to other stations."
)

_TERMS = Action("Edit costs and terms", {"do": "page", "page": "money"})
_WORKBOOK = Action("Download as Excel", {"do": "download", "what": "business-case.xlsx"})
_SWEEPS = (
    Action("Solve for other EV shares", {"do": "sweep_value", "parameter": "ev_share"}),
    Action("Solve for other prices", {"do": "sweep_value", "parameter": "price"}),
)
_CHANGES = np.array([-50, -25, 0, 25, 50])


def panel(view: View, measure: str = "value") -> list[Block]:
    """One of the `MEASURES`. With a baseline, it is about what the change adds."""
    scenario = view.result.scenario
    if not can_appraise(scenario):
        hint = f"This scenario covers {period_in_words(scenario)}. Say how often that recurs in a year."
        return [Nothing("How does this period make a year?", hint, [_TERMS._replace(primary=True)])]
    case = appraise(view.result, baseline=_baseline(view))
    if not case.stations:
        return [
            Nothing("No station is ours yet", "Place a charger on the map, or ask for a plan under Plan.")
        ]
    warnings = [Notes("", case._warnings(), warning=True)] if case._warnings() else []
    if measure == "load":
        return [
            _load_plot(view, case),
            *warnings,
            _grid_table(view, case),
            Notes("", case._assumptions()[1:]),
        ]
    if measure == "risk":
        lines = [
            "Each line changes one thing, with drivers stopping where they do now. Solving again adds their "
            "response, the queues and the peak.",
            CAPTIVE,
        ]
        return [_sensitivity(view, case), *warnings, Notes("", lines, actions=_SWEEPS)]
    notes = Notes("", case._assumptions()[:1], actions=[_TERMS, _WORKBOOK])
    return [_value_plot(view, case), *warnings, *tables(view, case), notes]


def chapter(view: View) -> list[Block]:
    """All of it, for the report; nothing if there is no business case."""
    if not can_appraise(view.result.scenario):
        return []
    case = appraise(view.result, baseline=_baseline(view))
    if not case.stations:
        return []
    return [
        Notes("", [case.summary(), *case._warnings()]),
        _accounts(case),
        _value_plot(view, case),
        _sensitivity(view, case),
        _station_table(view, case),
        _load_plot(view, case),
        _grid_table(view, case),
        Notes("How to read the money", [*case._assumptions(), CAPTIVE]),
    ]


def tables(view: View, case: BusinessCase) -> list[Table]:
    """The accounts in total and by station."""
    return [_accounts(case), _station_table(view, case)]


def _baseline(view: View) -> Result | None:
    """A baseline counts only where stations were built, changed or removed since."""
    before = view.baseline
    scenario = view.result.scenario
    if before and before.scenario.units == scenario.units and before.scenario.stations != scenario.stations:
        return before
    return None


def _subject(case: BusinessCase) -> str:
    return "what the change adds, after what it takes from our others" if case.added else "all our stations"


def _money_axis(case: BusinessCase, title: str) -> charts.Axis:
    money = wording.unit(case._result.scenario, "money")
    return charts.axis(title, money, zeroline=True, zerolinewidth=2, rangemode="tozero", hoverformat=",.3~r")


def _value_plot(view: View, case: BusinessCase) -> Plot:
    accounts = case.added or case.total
    terms = case._terms
    years = np.arange(terms.years + 1)
    discounted = np.cumsum((1 + terms.discount_rate) ** -years.astype(float)) - 1
    plain = accounts.cash_flow * years - accounts.investment
    traces = [
        charts.line(years, accounts.cash_flow * discounted - accounts.investment, "Discounted", BETTER),
        charts.line(years, plain, "Not discounted", NEUTRAL, line={"dash": "dash"}),
    ]
    x = charts.axis("Years after building")
    figure = charts.figure(traces, x=x, y=_money_axis(case, "Balance"), theme=view.theme)
    return Plot("Balance over the years", _subject(case), figure)


def _sensitivity(view: View, case: BusinessCase) -> Plot:
    accounts = case.added or case.total
    factor = annuity(case._terms)
    slopes = {
        "Charging price": factor * accounts.revenue,
        "EV share": factor * (accounts.revenue - accounts.electricity_cost - accounts.demand_cost),
        "Electricity price": -factor * accounts.electricity_cost,
        "Building costs": -accounts.investment,
    }
    traces = [
        charts.line(_CHANGES, accounts.npv + slope * _CHANGES / 100, name, colour)
        for (name, slope), colour in zip(slopes.items(), PALETTE, strict=False)
    ]
    x = charts.axis("Change from today's assumption", "%", tickvals=_CHANGES.tolist())
    figure = charts.figure(traces, x=x, y=_money_axis(case, "Net present value"), theme=view.theme)
    return Plot("How the value moves", f"{_subject(case)}; at the same stops", figure)


def _load_plot(view: View, case: BusinessCase) -> Plot:
    scenario = view.result.scenario
    load = case._load
    chosen = set(selected_stations(view.result, view.selection)) & set(case.stations) or set(case.stations)
    rows = [row for row, station in enumerate(scenario.stations) if station.id in chosen]
    times = (load.bounds[1:] + load.bounds[:-1]) / 2
    peak = [load.billed_peak[rows].sum()] * 2
    area = {"fill": "tozeroy", "fillcolor": faded(BETTER, 0.15)}
    traces = [
        charts.line(times, load.power[rows].sum(axis=0), "Mean load", BETTER, **area),
        charts.line(load.bounds[[0, -1]], peak, "Grid connection", PALETTE[3], line={"dash": "dash"}),
    ]
    x = charts.time_axis(scenario, load.bounds[0], load.bounds[-1], "Time")
    y = charts.axis("Power", wording.unit(scenario, "power"), rangemode="tozero")
    note = station_names(scenario)[chosen.pop()] if len(chosen) == 1 else "all our stations together"
    return Plot("Load on the grid", note, charts.figure(traces, x=x, y=y, theme=view.theme))


def _accounts(case: BusinessCase) -> Table:
    scenario = case._result.scenario
    money = wording.unit(scenario, "money")
    energy = wording.unit(scenario, "energy")
    price = money and energy and f"{money}/{energy}"
    lines: dict[str, Callable[[Accounts], str | Cell]] = {
        "Net present value": lambda each: _judged(each.npv),
        "Investment": lambda each: rounded(each.investment),
        "Payback (years)": _payback,
        "Revenue a year": lambda each: rounded(each.revenue),
        "Electricity a year": lambda each: rounded(-each.electricity_cost),
        "Demand charge a year": lambda each: rounded(-each.demand_cost),
        "Upkeep a year": lambda each: rounded(-each.upkeep),
        "Cash flow a year": lambda each: rounded(each.cash_flow),
        wording.titled("Energy a year", energy): lambda each: rounded(each.energy),
        wording.titled("Break-even price", price): lambda each: wording.number(each.break_even_price, 2),
    }
    columns = ({"The change": case.added} if case.added else {}) | {"All ours": case.total}
    rows = [Row([label, *map(shown, columns.values())]) for label, shown in lines.items()]
    if case.added:
        moved = ["Moved from our others", rounded(case.taken), ""]
        rows += [Row(moved, detail="a year, not counted as revenue")] * (case.taken > 0)
    return Table("Business case", f"over {case._horizon}", [money, *columns], rows)


def _station_table(view: View, case: BusinessCase) -> Table:
    def cells(station: str) -> list[str | Cell]:
        each = case.stations[station]
        return [rounded(each.investment), rounded(each.cash_flow), _judged(each.npv), _payback(each)]

    money = wording.unit(view.result.scenario, "money")
    columns = ["Station", "Investment", "Cash flow a year", "Net present value", "Payback (years)"]
    caveat = "each counts the drivers that it draws from our others"
    note = " · ".join(filter(None, [money, caveat, view.cut(len(case.stations), "stations")]))
    return Table("By station", note, columns, _rows(view, case, cells, lambda each: each.npv))


def _grid_table(view: View, case: BusinessCase) -> Table:
    scenario = view.result.scenario
    place = {station.id: row for row, station in enumerate(scenario.stations)}

    def cells(station: str) -> list[str | Cell]:
        row = place[station]
        modes = scenario.stations[row].modes
        installed = sum((mode.power or np.nan) * (mode.plugs or np.nan) for mode in modes)
        powers = case._load.mean_peak[row], case._load.billed_peak[row], installed
        return [wording.number(significant(power, 3)) for power in powers]

    columns = ["Station", "Peak of the mean day", "Grid connection", "Rating of all plugs"]
    rows = _rows(view, case, cells, lambda each: each.peak_power)
    note = " · ".join(filter(None, [wording.unit(scenario, "power"), "the first two include the losses"]))
    return Table("What each site needs", note, columns, rows)


def _rows(
    view: View,
    case: BusinessCase,
    cells: Callable[[str], list[str | Cell]],
    size: Callable[[Accounts], float],
) -> list[Row]:
    """New stations first, then the largest."""
    names = station_names(view.result.scenario)
    old = case._baseline.stations if case._baseline else case.stations
    selected = selected_stations(view.result, view.selection)
    ranked = sorted(case.stations, key=lambda station: (station in old, -size(case.stations[station])))
    return [
        Row(
            [names[station], *cells(station)],
            selection={"kind": "station", "id": station},
            selected=station in selected,
            detail=None if station in old else "new",
        )
        for station in ranked[: view.rows]
    ]


def _judged(value: float) -> Cell:
    return Cell(rounded(value), "better" if value > 0 else "worse" if value < 0 else "muted")


def _payback(accounts: Accounts) -> str:
    if accounts.investment <= 0:
        return wording.NOTHING
    return "never" if accounts.payback_years is None else wording.number(accounts.payback_years, 2)
