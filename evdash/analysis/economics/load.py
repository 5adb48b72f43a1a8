"""What each station takes from the grid: its load curve, its bill for electricity and its peak."""

from typing import NamedTuple

import numpy as np

from evdash.analysis.economics.peak import BILLING_MINUTES, Draw, smoothing, window_means, yearly_peak
from evdash.analysis.economics.terms import electricity_prices
from evdash.analysis.metrics.timeline import chargers, grouped, mode_totals, timeline
from evdash.analysis.metrics.trips import charging_stops, ratio, sums, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.economics import Economics
from evdash.scenario.units import charge_rate, minutes_per


class Load(NamedTuple):
    """One row per station of the scenario. Power is on the grid's side, so with the losses."""

    bounds: Floats
    power: Floats  # [station, bin]
    electricity_cost: Floats  # of one period
    mean_peak: Floats  # the top of the load curve, as a quarter-hour's mean
    billed_peak: Floats


def grid_load(result: Result, terms: Economics) -> Load:
    """The load of a result under these terms."""
    scenario = result.scenario
    line = timeline(result)
    at = chargers(result)
    count = len(scenario.stations)
    power = grouped(at.station, at.power, count)
    energy = grouped(at.station, mode_totals(result).energy, count)
    prices = electricity_prices(scenario, terms, line.bounds)
    minutes = minutes_per(scenario.units.time)
    window = BILLING_MINUTES / minutes if minutes else line.width
    mean = window_means(power, window / line.width)
    billed = mean.max(axis=1)
    if scenario.random_arrivals:
        billed = yearly_peak(_draw(result, mean, window), (terms.days_per_year or 1) * line.width / window)
    return Load(
        bounds=line.bounds,
        power=power / terms.efficiency,
        electricity_cost=energy * ratio(power @ prices, power.sum(axis=1), 0.0),
        mean_peak=mean.max(axis=1) / terms.efficiency,
        billed_peak=billed / terms.efficiency,
    )


def _draw(result: Result, mean: Floats, window: float) -> Draw:
    """The moments of each station's power, from those of the stops that are made there."""
    graph = traffic_of(result).network.graph
    at = chargers(result)
    modes = len(at.modes)
    walk, arc, gained = charging_stops(result)
    mode = np.repeat(np.arange(modes), [len(each.options) for _, each in at.modes])[arc - graph.roads]
    duration = graph.time[arc]
    power = gained / duration / charge_rate(1.0, result.scenario.units)
    plug_time = walks(result).trips[walk] * duration

    def per_busy_plug(values: Floats) -> Floats:
        return ratio(sums(mode, plug_time * values, modes), sums(mode, plug_time, modes), 0.0)

    def per_station(values: Floats) -> Floats:
        return grouped(at.station, values, len(mean))

    usual = per_busy_plug(power)
    kept = smoothing(duration, window)
    plugs = np.array([each.plugs or 0.0 for _, each in at.modes])
    strongest = grouped(mode, power * (plug_time > 0), modes, np.maximum)
    # Only modes with plugs have random arrivals.
    busy = window_means(at.charging, window / timeline(result).width) * (plugs > 0)[:, None]
    most = np.where(plugs > 0, plugs, at.charging.max(axis=1))
    return Draw(
        mean=mean,
        variance=per_station(busy * per_busy_plug(power**2 * kept)[:, None]),
        full=per_station(most * usual),
        full_variance=per_station(plugs * per_busy_plug((power - usual[mode]) ** 2 * kept)),
        most=per_station(most * strongest),
    )
