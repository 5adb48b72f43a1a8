"""What a person would call each node, station and road, in every panel, table and report."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from evdash.geodata.towns import Bearing, bearings
from evdash.scenario.models import Edge, Node, Scenario, Station
from evdash.scenario.places.positions import projection
from evdash.scenario.units import kwh_per

# An id such as "Dublin" or "hub" is a name already. "139", "n12" and "s" are not.
_WORDS = re.compile(r"\D*[^\W\d_]{3}\D*")
_DESCRIPTION = re.compile(r"near |[\d.]+ km [NESW]+ of ")
_REMEMBERED = 8

# Edits share their unchanged parts, so the identity of the nodes and edges is a key that costs nothing.
_recent: list[tuple[tuple[object, ...], dict[str, str]]] = []


def node_names(scenario: Scenario) -> Mapping[str, str]:
    """Each node's name by its id.

    A node goes by its own name, else by an id that is a word, else by its streets, else by the nearest
    town ("near Athlone", or "8 km NE of Athlone" where several are), else by its id. No two share a name.
    """
    key = scenario.nodes, scenario.edges, scenario.units, scenario.coordinates
    for known, names in tuple(_recent):
        if all(part is other for part, other in zip(known, key, strict=True)):
            return names
    names = _node_names(scenario)
    _recent[:] = [(key, names), *_recent[: _REMEMBERED - 1]]
    return names


def station_names(scenario: Scenario) -> Mapping[str, str]:
    """Each station's name by its id: its own, else an id that is a word, else that of its node."""
    nodes = node_names(scenario)

    def name(station: Station) -> str:
        # Ids such as "new-Limerick" are made from the node's.
        derived = station.id in nodes or re.search(
            rf"(?<![^\W_]){re.escape(station.node)}(?![^\W_])", station.id
        )
        return station.name or (
            station.id if _WORDS.fullmatch(station.id) and not derived else nodes[station.node]
        )

    return _distinct({station.id: name(station) for station in scenario.stations})


def road_name(scenario: Scenario, edge: Edge) -> str:
    """From where to where a road runs, after its own name if it has one: "M6, Athlone → Moate"."""
    nodes = node_names(scenario)
    ends = f"{nodes[edge.source]} → {nodes[edge.target]}"
    return f"{edge.name}, {ends}" if edge.name else ends


def located(name: str) -> str:
    """A node's name as it follows a verb: "at Athlone", "near Athlone", "at a site 8 km NE of Athlone"."""
    if name.startswith("near "):
        return name
    return f"at a site {name}" if _DESCRIPTION.match(name) else f"at {name}"


def is_named(node: Node) -> bool:
    """Whether a node is a place of its own, and not merely described by what is near it."""
    return not _DESCRIPTION.match(node.name) if node.name else bool(_WORDS.fullmatch(node.id))


def _node_names(scenario: Scenario) -> dict[str, str]:
    streets = _streets(scenario)
    names = {
        node.id: node.name or (node.id if _WORDS.fullmatch(node.id) else streets.get(node.id, ""))
        for node in scenario.nodes
    }
    unnamed = [node for node in scenario.nodes if not names[node.id] and node.x is not None]
    # With abstract units it is one of the paper's networks, whose readers know the nodes by number.
    if unnamed and kwh_per(scenario.units.energy) and projection(scenario).geographic:
        found = bearings(np.array([(node.x, node.y) for node in unnamed]))
        names.update(zip((node.id for node in unnamed), _described(found or ()), strict=False))
    return _distinct({node: name or node for node, name in names.items()})


def _streets(scenario: Scenario) -> dict[str, str]:
    """The two streets with the most edges at each node."""
    meeting: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for edge in scenario.edges:
        if edge.name:
            meeting[edge.source][edge.name] += 1
            meeting[edge.target][edge.name] += 1
    return {node: " & ".join(name for name, _ in count.most_common(2)) for node, count in meeting.items()}


def _described(places: Sequence[Bearing]) -> list[str]:
    """The shortest description of each place that tells it from the others."""

    def precisely(place: Bearing, decimals: int) -> str:
        return f"{place.km:.{1 if place.km < 1 else decimals}f} km {place.direction} of {place.town}"

    by_town = Counter(place.town for place in places)
    closest = {place.town: place for place in sorted(places, key=lambda place: -place.km)}

    def is_near(place: Bearing) -> bool:
        return place is closest[place.town] and place.km < (15 if by_town[place.town] == 1 else 1.5)

    rough = [f"near {place.town}" if is_near(place) else precisely(place, 0) for place in places]
    uses = Counter(rough)
    return [name if uses[name] == 1 else precisely(p, 1) for name, p in zip(rough, places, strict=True)]


def _distinct(names: dict[str, str]) -> dict[str, str]:
    """The first of a name keeps it, and the others are numbered: "Limerick (2)"."""
    taken = set(names.values())
    uses: Counter[str] = Counter()
    distinct = {}
    for key, name in names.items():
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        distinct[key] = f"{name} ({uses[name]})" if uses[name] > 1 else name
    return distinct
