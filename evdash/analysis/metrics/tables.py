"""A result as data frames. Columns are in the scenario's units; docs/results.md defines them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from evdash.analysis import labels
from evdash.analysis.metrics import map_data
from evdash.analysis.metrics.headline import check_result, headline
from evdash.analysis.metrics.hours import Hours, mode_hours, station_hours, waiting_share
from evdash.analysis.metrics.stranding import causes
from evdash.analysis.metrics.timeline import (
    BINS,
    chargers,
    chargers_over,
    grouped,
    mode_totals,
    span,
    timeline_between,
    use,
)
from evdash.analysis.metrics.trips import (
    arc_revenue,
    demand_numbers,
    demand_totals,
    ratio,
    stranded_trips,
    walks,
)
from evdash.equilibrium.result import Iteration, Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats
from evdash.errors import InputError
from evdash.hints import did_you_mean


def table(result: Result, name: str) -> pd.DataFrame:
    """One table of a result.

    Args:
        result: What `solve` returns.
        name: "summary", "edges", "stations", "modes", "charging", "hours", "walks", "demand",
            "convergence" or "sources".

    Returns:
        A new data frame in the scenario's units, with power in kW where time and energy have real units.
        A mean over nobody is NaN. docs/results.md defines the columns.
    """
    check_result(result, "table: the first argument")
    if name not in TABLES:
        hint = did_you_mean(str(name), TABLES)
        raise InputError(f'There is no table "{name}".{hint} The tables are {", ".join(TABLES)}.')
    return TABLES[name](result)


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows for JSON, which has null where the table has no value."""
    rows: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return rows


def _summary(result: Result) -> pd.DataFrame:
    units = result.scenario.units

    def finite(*keys: str) -> dict[str, float]:
        return {key: value if math.isfinite(value := getattr(result, key)) else math.nan for key in keys}

    row = {
        "scenario": result.scenario.name,
        "status": result.status,
        **finite("gap", "qopi", "target_gap"),
        **headline(result)._asdict(),
        "time_unit": units.time,
        "energy_unit": units.energy,
        "money_unit": units.money,
        **finite("charging_gap"),
        "waiting_share": waiting_share(result),
        "credits": " ".join(labels.credits(result.scenario)) or None,
    }
    return pd.DataFrame([row])


def _edges(result: Result) -> pd.DataFrame:
    edges = result.scenario.edges
    totals = map_data.totals(result)
    free_time = np.array([edge.time for edge in edges], float)
    names = labels.places(result).name
    used = np.where(totals.edge_flow > 0, 1.0, np.nan)
    return pd.DataFrame(
        {
            "edge": [edge.id for edge in edges],
            "name": [edge.name for edge in edges],
            "from": [edge.source for edge in edges],
            "to": [edge.target for edge in edges],
            "enabled": np.array([edge.enabled for edge in edges], bool),
            "capacity": np.array([edge.capacity for edge in edges], float),
            "free_flow_time": free_time,
            "vehicles": totals.edge_flow,
            "mean_delay": totals.edge_delay * used,
            "peak_delay": totals.edge_peak_delay,
            "mean_time": (free_time + totals.edge_delay) * used,
            "toll_revenue": map_data.per_edge(result, arc_revenue(result)),
            "from_place": [names[edge.source] for edge in edges],
            "to_place": [names[edge.target] for edge in edges],
        }
    )


def _stations(result: Result) -> pd.DataFrame:
    stations = result.scenario.stations
    totals = map_data.totals(result)
    at = chargers(result)
    return _by_station(
        result,
        {
            "station": [station.id for station in stations],
            "name": [station.name for station in stations],
            "node": [station.node for station in stations],
            "enabled": np.array([station.enabled for station in stations], bool),
            "plugs": np.array([sum(mode.plugs or 0 for mode in s.modes) or None for s in stations], float),
            "stops": totals.station_stops,
            "mean_wait": np.where(totals.station_stops > 0, totals.station_wait, np.nan),
            "peak_queue": totals.station_peak_queue,
            "use": totals.station_use,
            "peak_power": grouped(at.station, at.power, len(stations)).max(axis=1),
            "energy": totals.station_energy,
            "revenue": totals.station_revenue,
            **_service(station_hours(result)),
        },
    )


def _modes(result: Result) -> pd.DataFrame:
    at = chargers(result)
    totals = mode_totals(result)
    return _by_station(
        result,
        {
            "station": [station.id for station, _ in at.modes],
            "mode": [mode.id for _, mode in at.modes],
            "plugs": np.array([mode.plugs for _, mode in at.modes], float),
            "stops": totals.stops,
            "mean_wait": ratio(totals.waited, totals.stops),
            "peak_queue": at.queue.max(axis=1),
            "use": use(result, totals.used, totals.plugs),
            "peak_power": at.power.max(axis=1),
            "energy": totals.energy,
            "revenue": totals.revenue,
            **_service(mode_hours(result)),
        },
    )


def _by_station(result: Result, columns: dict[str, Any]) -> pd.DataFrame:
    names = labels.places(result).station
    return pd.DataFrame(columns | {"place": [names[station] for station in columns["station"]]})


def _service(hours: Hours) -> dict[str, Floats]:
    worst = hours.worst_wait
    return {
        "worst_hour": np.where(worst > 0, hours.bounds[hours.worst_hour], np.nan),
        "worst_hour_wait": worst,
        "waiting_share": hours.waiting_share,
    }


def _hours(result: Result) -> pd.DataFrame:
    stations = result.scenario.stations
    hours = station_hours(result)
    count = len(hours.bounds) - 1
    return _by_station(
        result,
        {
            "station": [station.id for station in stations for _ in range(count)],
            "start": np.tile(hours.bounds[:-1], len(stations)),
            "end": np.tile(hours.bounds[1:], len(stations)),
            "arrivals": hours.arrivals.ravel(),
            "mean_wait": hours.wait.ravel(),
            "use": hours.use.ravel(),
            "power": hours.power.ravel(),
            "energy": hours.energy.ravel(),
        },
    )


def _charging(result: Result) -> pd.DataFrame:
    bounds = np.linspace(*span(result), BINS + 1)
    at = chargers_over(result, timeline_between(result, bounds))
    return _by_station(
        result,
        {
            "station": [station.id for station, _ in at.modes for _ in range(BINS)],
            "mode": [mode.id for _, mode in at.modes for _ in range(BINS)],
            "start": np.tile(bounds[:-1], len(at.modes)),
            "end": np.tile(bounds[1:], len(at.modes)),
            "arrivals": at.arrivals.ravel(),
            "queue": at.queue.ravel(),
            "wait": at.wait.ravel(),
            "plugs_in_use": at.charging.ravel(),
            "power": at.power.ravel(),
            "revenue": at.revenue.ravel(),
        },
    )


def _walks(result: Result) -> pd.DataFrame:
    flow = traffic_of(result).flow
    walk = walks(result)
    order = np.lexsort((-walk.trips, flow.walk_commodity))
    used = order[walk.trips[order] > 0]
    steps = np.array(traffic_of(result).network.steps, object)[flow.walk_arcs].tolist()
    spans = zip(flow.walk_start[used].tolist(), flow.walk_start[used + 1].tolist(), strict=True)
    frame = _entries(result).iloc[flow.walk_commodity[used]].reset_index(drop=True)
    frame = frame.assign(
        trips=walk.trips[used],
        mean_time=walk.time[used],
        free_flow_time=walk.free_time[used],
        mean_cost=(walk.time + walk.price_cost)[used],
        price=walk.price[used],
        energy_used=walk.energy[used],
        stops=walk.stops[used].astype(int),
        energy_charged=walk.charged[used],
        steps=[" > ".join(steps[first:last]) for first, last in spans],
    )
    return labels.with_places(result, frame)


def _demand(result: Result) -> pd.DataFrame:
    demand = demand_totals(result)
    reason: list[str | None] = [None] * len(demand.trips)
    missing = np.full(len(demand.trips), np.nan)
    for entry in result.stranded:
        row = demand_numbers(result)[entry.demand]
        reason[row] = causes(result)[entry.demand]
        missing[row] = np.nan if entry.missing_charge is None else entry.missing_charge
    frame = _entries(result).assign(
        trips=demand.trips,
        stranded=stranded_trips(result),
        reason=reason,
        missing_charge=missing,
        mean_time=ratio(demand.time, demand.served),
        mean_wait=ratio(demand.wait, demand.served),
        mean_cost=ratio(demand.cost, demand.served),
        mean_price=ratio(demand.paid, demand.served),
        mean_energy_used=ratio(demand.energy, demand.served),
        mean_stops=ratio(demand.stops, demand.served),
        mean_energy_charged=ratio(demand.charged, demand.served),
    )
    return labels.with_places(result, frame)


def _convergence(result: Result) -> pd.DataFrame:
    frame = pd.DataFrame(result.history, columns=list(Iteration._fields))
    return frame.rename(columns={"number": "iteration"}).replace(np.inf, np.nan)


def _sources(result: Result) -> pd.DataFrame:
    rows = [(source.part, source.assumed, source.text) for source in result.scenario.sources]
    return pd.DataFrame(rows, columns=["part", "assumed", "source"])


def _entries(result: Result) -> pd.DataFrame:
    rows = [(entry.id, entry.origin, entry.destination, entry.vehicle) for entry in result.scenario.demand]
    return pd.DataFrame(rows, columns=["demand", "from", "to", "vehicle"])


TABLES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "summary": _summary,
    "edges": _edges,
    "stations": _stations,
    "modes": _modes,
    "charging": _charging,
    "hours": _hours,
    "walks": _walks,
    "demand": _demand,
    "convergence": _convergence,
    "sources": _sources,
}
