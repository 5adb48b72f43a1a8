"""The report's first page: the recommendation, the map, the money, the service and the main assumptions."""

from collections.abc import Callable
from typing import NamedTuple

from evdash.analysis import labels, wording
from evdash.analysis.comparison.cause import new_plugs
from evdash.analysis.economics import panel as money
from evdash.analysis.economics.accounts import rounded
from evdash.analysis.export import assumptions, maps
from evdash.analysis.export.sheet import Map
from evdash.analysis.metrics.error_bound import ErrorsOf
from evdash.analysis.metrics.headline import headline
from evdash.analysis.metrics.hours import waiting_share, worst_hour
from evdash.analysis.panels.blocks import Block, Notes, Plan, Row, Table, View
from evdash.analysis.summary.overview import Overview, overview
from evdash.analysis.summary.tiles import Tile, of_the_change
from evdash.equilibrium.result import Result
from evdash.scenario.catalogue.chargers import investment

_MOST_SITES = 6


class Brief(NamedTuple):
    """`lead` is the recommendation or the finding, and `detail` what follows it."""

    heading: str
    lead: str
    detail: str
    warnings: list[str]
    overview: Overview
    tiles: list[Tile]
    map: Map
    building: Table | None
    money: Block
    service: Table
    assumptions: list[str]
    credits: list[str]


def brief(result: Result, baseline: Result | None, plan: Plan | None, errors_of: ErrorsOf) -> Brief:
    """Without a plan, it leads with what the baseline's change does, or with how things stand."""
    summary = overview(result, baseline, errors_of)
    plugs = new_plugs(baseline.scenario, result.scenario) if baseline else {}
    built = {node: count for node, count in plugs.items() if count > 0}
    proposed = [node for node in plan.sites if node in labels.places(result).name] if plan else []
    is_applied = bool(plan and plan.applied) or set(proposed) <= set(built)
    detail = summary.sentence if is_applied else f"The figures below are without it. {summary.sentence}"
    sites = (list(built) or proposed, "New plugs") if is_applied else (proposed, "Proposed site")
    return Brief(
        heading=" · ".join(filter(None, ["Recommendation", plan.aim])) if plan else "Finding",
        lead=plan.recommendation if plan else summary.sentence,
        detail=detail if plan else "",
        warnings=_warnings(result, baseline, summary),
        overview=summary,
        tiles=of_the_change(summary.tiles, result, summary.case) if summary.case else summary.tiles,
        map=maps.plan_map(result, *sites),
        building=_building(result, baseline, built) if baseline and built and is_applied else None,
        money=_money(View(result, baseline), summary),
        service=_service(result, baseline),
        assumptions=assumptions.main(result, summary.case),
        credits=labels.credits(result.scenario),
    )


def _warnings(result: Result, baseline: Result | None, summary: Overview) -> list[str]:
    lines = [f"{doubt}."] if (doubt := wording.doubt(result)) else []
    if baseline and (doubt := wording.doubt(baseline)):
        lines.append(f"The baseline. {doubt}.")
    # The business case repeats a missed target, which its own chapter then says.
    if summary.case and not lines:
        lines += summary.case._warnings()
    return lines + [wording.shortened(warning, 200) for warning in result.scenario.warnings[:2]]


def _building(result: Result, baseline: Result, plugs: dict[str, float]) -> Table:
    def invested(each: Result, node: str) -> float:
        return sum(investment(s) for s in each.scenario.stations if s.node == node and s.enabled)

    existing = {(station.id, station.node) for station in baseline.scenario.stations if station.enabled}
    opened = {s.node for s in result.scenario.stations if s.enabled and (s.id, s.node) not in existing}
    rows = []
    for node in sorted(plugs, key=lambda node: -plugs[node])[:_MOST_SITES]:
        cost = invested(result, node) - invested(baseline, node)
        name = wording.shortened(labels.places(result).name[node], 30)
        kind = "new" if node in opened else "enlarged"
        rows.append(
            Row([name, kind, wording.number(plugs[node]), rounded(cost) if cost else wording.NOTHING])
        )
    note = f"the largest {_MOST_SITES} of {len(plugs)} sites" * (len(plugs) > _MOST_SITES)
    columns = ["Site", "Station", "New plugs", wording.titled("Investment", result.scenario.units.money)]
    return Table("What is built", note, columns, rows, words=2)


def _money(view: View, summary: Overview) -> Block:
    if summary.case:
        return money.tables(view, summary.case)[0]
    revenue = wording.amount(headline(view.result).revenue, view.result.scenario.units.money)
    lines = [
        f"Drivers pay {revenue} at stations in the period that was modelled.",
        "A business case needs stations of our own, and how often the period recurs in a year.",
    ]
    return Notes("Money", lines)


def _service(result: Result, baseline: Result | None) -> Table:
    time = result.scenario.units.time

    def worst(each: Result) -> str:
        found = worst_hour(each)
        return wording.wait(found.wait if found else None)

    lines: dict[str, Callable[[Result], str]] = {
        "Trips that cannot be made": lambda each: wording.count(headline(each).stranded),
        "Charging stops": lambda each: wording.count(headline(each).stops),
        "Drivers who wait for a plug": lambda each: wording.share(waiting_share(each)),
        wording.titled("Mean wait", time): lambda each: wording.wait(headline(each).charger_wait),
        wording.titled("Worst station and hour", time): worst,
        wording.titled("Mean EV trip", time): lambda each: wording.figure(headline(each).ev_trip_time),
    }
    results = {"Before": baseline, "After": result} if baseline else {"": result}
    rows = [Row([label, *map(shown, results.values())]) for label, shown in lines.items()]
    known = [row for row in rows if set(row.cells[1:]) != {wording.NOTHING}]
    return Table("Service", "at all stations", ["", *results], known)
