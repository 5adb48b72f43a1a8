"""A weekday of long trips in any country, from the installed data."""

from collections.abc import Callable, Sequence

import numpy as np

from evdash.errors import InputError
from evdash.geodata import towns as gazetteer
from evdash.geodata.highways import highways
from evdash.regions import limits
from evdash.regions.assembly import Traffic, assembled
from evdash.regions.centres import by_importance, largest_centres
from evdash.regions.detail import Detail
from evdash.regions.graph import road_graph
from evdash.regions.place import find_place
from evdash.regions.provenance import description, remarks, road_warnings, sources
from evdash.regions.routes import reachable, route_links
from evdash.regions.simplify import simplified
from evdash.scenario.catalogue.vehicles import ELECTRIC_SHARE
from evdash.scenario.models import Scenario
from evdash.scenario.units import significant

# Assumed, with bounds that keep a tiny place lively and a huge one quick to solve.
_TRIPS_PER_PERSON = 0.015
_USUAL_TRIPS = (5_000, 300_000)
# A place with a shorter side than the first has no fast roads, and than the second no long trips.
_URBAN_SIDE_KM = 45
_SHORT_TRIPS_SIDE_KM = 110


def region(
    name: str | Sequence[float],
    *,
    radius_km: float | None = None,
    towns: int | None = None,
    trips: float | None = None,
    ev_share: float = ELECTRIC_SHARE,
    progress: Callable[[str], object] | None = None,
) -> Scenario:
    """Build a weekday of trips between the towns of a real place. It needs no files and no connection.

    Roads and towns are real. Speeds, trips, fleet and stations are assumed, as `Scenario.sources` says.

    Args:
        name: A country in English or by its ISO code, a town such as "Perth, Australia", or a box of
            (west, south, east, north) in degrees.
        radius_km: How far the region reaches around a town; 100 by default.
        towns: How many towns have trips, from 2 to 200. By default it grows with the area.
        trips: Trips a day, of all vehicles. By default it grows with the population.
        ev_share: The electric cars' share of the trips, from 0 to 1.
        progress: Called with a few words as each stage begins.

    Returns:
        A scenario in minutes, kWh and EUR.

    Raises:
        InputError: If the name is unknown or ambiguous, with suggestions, or a number is out of bounds.
    """
    report = progress or str
    ev_share = limits.within(ev_share, (0, 1), "The EV share")
    if towns is not None:
        towns = round(limits.within(towns, limits.TOWNS, "The number of towns"))
    if trips is not None:
        trips = limits.within(trips, limits.TRIPS, "The number of trips a day")

    report("Finding the towns")
    place = find_place(name, radius_km)
    detail = Detail.for_side(place.side_km)
    count = towns or detail.towns
    # Some to spare, in place of those that lie overseas or beside a larger one.
    centres = largest_centres(place.towns, detail.suburb_km, 2 * count + 10)
    too_few = InputError(
        f"{place.name} has no two towns within reach of each other. Name a town, and give a wider radius."
    )
    if len(centres) < 2:
        raise too_few

    report("Reading the roads")
    graph = road_graph(place, centres, detail)
    in_reach = reachable(graph, centres)
    order = by_importance(centres, detail.suburb_km)
    kept = np.sort(order[in_reach[order]][:count])
    if len(kept) < 2:
        raise too_few
    chosen = [centres[index] for index in kept]

    report("Finding the routes")
    ends = graph.centre_point[kept]
    network = simplified(graph, route_links(graph, ends), ends, detail)

    report("Adding trips and stations")
    people = gazetteer.towns().population[place.towns].sum()
    usual_trips = significant(float(np.clip(_TRIPS_PER_PERSON * people, *_USUAL_TRIPS)), 2)
    traffic = Traffic(
        trips or usual_trips,
        ev_share,
        urban=place.side_km < _URBAN_SIDE_KM,
        short_trips=place.side_km < _SHORT_TRIPS_SIDE_KM,
    )
    scenario = assembled(network, chosen, traffic)
    # A large place has only short drives if it is made of small islands.
    if not scenario.stations:
        traffic = traffic._replace(short_trips=True)
        scenario = assembled(network, chosen, traffic)
    missing = np.setdiff1d(np.arange(min(count, len(centres))), kept)
    passed_over = [centres[index] for index in missing if in_reach[index]]
    remote = [centres[index] for index in missing if not in_reach[index]]
    notes, warnings = remarks(chosen, passed_over, remote)
    return scenario.replace(
        name=f"{place.name}, a weekday",
        description=description(network, len(chosen)),
        notes=notes,
        warnings=[*warnings, *road_warnings(network)],
        sources=sources(network, traffic),
    )


def fill_cache() -> None:
    """Parse the data packages now, so that the first region and the first map need not."""
    gazetteer.towns()
    highways()
