"""What the network picture shows. Arrays follow the scenario's edges, stations and nodes, closed ones too."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.timeline import chargers, grouped, mode_totals, timeline, use
from evdash.analysis.metrics.trips import arc_trips, ratio, stranded_trips, sums
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats


class Totals(NamedTuple):
    """Over the whole period. Delays and waits are means per vehicle, and 0 where nobody comes."""

    edge_flow: Floats
    edge_delay: Floats
    edge_peak_delay: Floats
    station_stops: Floats
    station_wait: Floats
    station_peak_queue: Floats
    station_use: Floats
    station_energy: Floats
    station_revenue: Floats
    node_stranded: Floats


class Playback(NamedTuple):
    """[frame, edge] and [frame, station]. Flows are the vehicles per time unit that enter the road."""

    times: Floats
    edge_flow: NDArray[np.float32]
    edge_delay: NDArray[np.float32]
    edge_queue: NDArray[np.float32]
    station_charging: NDArray[np.float32]
    station_queue: NDArray[np.float32]
    station_wait: NDArray[np.float32]


@per_result
def totals(result: Result) -> Totals:
    """Flows, waits and stranded trips."""
    scenario = result.scenario
    line = timeline(result)
    modes = mode_totals(result)
    at = chargers(result)

    def per_station(values: Floats) -> Floats:
        return grouped(at.station, values, len(scenario.stations))

    flow = per_edge(result, arc_trips(result))
    stops = per_station(modes.stops)
    origins = traffic_of(result).network.commodities.origin
    return Totals(
        edge_flow=flow,
        edge_delay=ratio(per_edge(result, line.waited.sum(axis=1)), flow, 0.0),
        edge_peak_delay=per_edge(result, _road_waits(result)[1]),
        station_stops=stops,
        station_wait=ratio(per_station(modes.waited), stops, 0.0),
        station_peak_queue=per_station(at.queue).max(axis=1),
        station_use=use(result, per_station(modes.used), per_station(np.nan_to_num(modes.plugs))),
        station_energy=per_station(modes.energy),
        station_revenue=per_station(modes.revenue),
        node_stranded=sums(origins, stranded_trips(result), len(scenario.nodes)),
    )


@per_result
def _road_waits(result: Result) -> tuple[Floats, Floats]:
    """Per road: the wait at the middle of each bin, and the longest at four times in each."""
    bounds = timeline(result).bounds
    traffic = traffic_of(result)
    times = np.linspace(bounds[0], bounds[-1], 4 * len(bounds) - 3)
    waits = traffic.waits(np.arange(traffic.network.graph.roads), times)
    return np.ascontiguousarray(waits[:, 2::4]), waits.max(axis=1)


@per_result
def playback(result: Result) -> Playback:
    """The frames of the time slider."""
    line = timeline(result)
    at = chargers(result)
    count = len(result.scenario.stations)
    frames = (
        per_edge(result, line.started) / line.width,
        per_edge(result, _road_waits(result)[0]),
        per_edge(result, line.queue(slice(None))),
        grouped(at.station, at.charging, count),
        grouped(at.station, at.queue, count),
        grouped(at.station, at.wait, count, np.maximum),
    )
    return Playback(line.times, *(np.ascontiguousarray(values.T, np.float32) for values in frames))


def per_edge(result: Result, per_arc: Floats) -> Floats:
    """The roads' rows in the order of the scenario's edges, with 0 for those that are switched off."""
    edges = result.scenario.edges
    values = np.zeros((len(edges), *per_arc.shape[1:]))
    values[np.array([edge.enabled for edge in edges], bool)] = per_arc[
        : traffic_of(result).network.graph.roads
    ]
    return values
