"""What a region's scenario says about itself: its sources, what is assumed, and which towns are missing."""

from collections.abc import Sequence

from evdash.geodata import coast, highways, towns
from evdash.regions.assembly import BOARDING_MINUTES, CHARGER, LEAST_CAPACITY, Traffic
from evdash.regions.centres import Centre
from evdash.regions.graph import LONGEST_GAP_KM
from evdash.regions.gravity import MODEL
from evdash.regions.simplify import Network
from evdash.scenario.catalogue.chargers import COST_SOURCE
from evdash.scenario.catalogue.days import DAY_SOURCE
from evdash.scenario.catalogue.vehicles import fleet_source
from evdash.scenario.fields import DataSource

MAP_SOURCE = DataSource(part="map", text=f"Coasts and borders: {coast.CREDIT}.")
TOWN_SOURCE = DataSource(part="towns", text=f"Names and populations: {towns.CREDIT}.")
# A missing town among this many of the largest is a warning, which stays on screen.
_LARGEST = 10
# From these shares of assumed roads and ferries, the roads count as partly assumed, and get a warning.
_PARTLY_ASSUMED = 0.02
_MUCH_ASSUMED = 0.25


def sources(network: Network, traffic: Traffic) -> list[DataSource]:
    """The credits and assumptions of a region."""
    kmh = traffic.kmh
    gaps = []
    if km := sum(road.km for road in network.roads if road.kind == "assumed"):
        gaps.append(f"Where the data has gaps, {km:,.0f} km of road are assumed, at {kmh['assumed']} km/h.")
    if ferries := sum(road.kind == "ferry" for road in network.roads):
        gaps.append(
            f"Where the data has no bridge, {ferries} free {'ferry is' if ferries == 1 else 'ferries are'} "
            f"assumed, at {kmh['ferry']} km/h after {BOARDING_MINUTES} min of boarding."
        )
    speeds = (
        f"Every main road is driven at {kmh['highway']} km/h in both directions, and passes {LEAST_CAPACITY} "
        "vehicles a minute, or more where its traffic needs it."
    )
    about_roads = [("speeds", " ".join([speeds, *gaps]))]
    if _assumed_share(network) >= _PARTLY_ASSUMED:
        about_roads = [("roads", " ".join(gaps)), ("speeds", speeds)]
    trips = (
        f"{traffic.trips:,.0f} trips a day between towns are invented, "
        f"{100 * traffic.electric_share:.3g} % of them electric. {MODEL}. Trips within a town are left out."
    )
    stations = (
        f"The starting stations are invented: {CHARGER.name} plugs, placed so that every trip is possible, "
        "and so few that the busiest hour has queues. That makes them pay back far sooner than real ones. "
        "Every second one, and each abroad, is a competitor's."
    )
    return [
        DataSource(part="roads", text=f"Main roads, simplified: {highways.CREDIT}, through scgraph-data."),
        TOWN_SOURCE,
        MAP_SOURCE,
        *(DataSource(part=part, assumed=True, text=text) for part, text in about_roads),
        DataSource(part="trips", assumed=True, text=trips),
        DAY_SOURCE,
        fleet_source(city=traffic.short_trips),
        DataSource(part="stations", assumed=True, text=stations),
        COST_SOURCE,
    ]


def description(network: Network, towns: int) -> str:
    """What the scenario is, in a few sentences."""
    share = _assumed_share(network)
    roads = "the roads" if share < _PARTLY_ASSUMED else f"{100 * (1 - share):.0f} % of the roads"
    return (
        f"A day of trips between {towns} towns. The towns and {roads} are real. "
        "The speeds, trips and stations are assumed. The stations are busier, and pay better, than real ones."
    )


def road_warnings(network: Network) -> list[str]:
    """A warning if the data has few of the place's roads."""
    share = _assumed_share(network)
    warning = (
        f"{100 * share:.0f} % of this network's length is assumed: straight roads and ferries where the "
        "data has none. For decisions, import the real roads."
    )
    return [warning] if share >= _MUCH_ASSUMED else []


def _assumed_share(network: Network) -> float:
    assumed = sum(road.km for road in network.roads if road.kind != "highway")
    return assumed / sum(road.km for road in network.roads)


def remarks(
    chosen: Sequence[Centre], passed_over: Sequence[Centre], remote: Sequence[Centre]
) -> tuple[list[str], list[str]]:
    """The notes and the warnings that name every large town without a node of its own."""
    notes = []
    if passed_over:
        names = ", ".join(town.name for town in passed_over)
        notes.append(f"These lie near a larger town, and have trips only if you ask for more towns: {names}.")
    merged = [
        f"{name} ({town.name})"
        for town in chosen
        for name, people in town.suburbs
        if people > chosen[len(chosen) // 2].population
    ]
    if merged:
        notes.append(f"These count as a part of a larger neighbour: {', '.join(merged)}.")
    if not remote:
        return notes, []
    missing = (
        f"Left out, as more than {LONGEST_GAP_KM} km of sea or roadless land lie between: "
        f"{', '.join(town.name for town in remote)}. Name such a town to build a region around it."
    )
    is_large = remote[0].population >= chosen[:_LARGEST][-1].population
    return (notes, [missing]) if is_large else ([*notes, missing], [])
