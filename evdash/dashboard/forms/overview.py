"""What the sidebar shows while nothing is selected."""

from evdash.analysis.labels import design
from evdash.analysis.wording import counted
from evdash.dashboard.forms.items import Group, button, buttons, group, note, select, steps
from evdash.scenario.models import Scenario, Station
from evdash.scenario.places.names import station_names

_LISTED = 100
_LISTED_OPEN = 6
_FIRST_STEPS = (
    "Click the canvas to add nodes.",
    "With the road tool, click two nodes to join them.",
    "With the trip tool, click an origin and a destination.",
    "Pick a charger above, and click a node.",
)
_WHAT_IF = (
    "Click a node on the map to place a station there.",
    "Read what it changes, in the sentence at the top.",
)


def form(scenario: Scenario) -> list[Group]:
    """The scenario in brief, with a way to each station that needs no mouse."""
    if not scenario.demand:
        return [group("first-steps", "Draw a network", [steps(*_FIRST_STEPS)])]
    size = f"{counted(len(scenario.nodes), 'node')}, {counted(len(scenario.edges), 'road')}"
    about = [note(scenario.description)] if scenario.description else []
    stations = [
        button(
            station_names(scenario)[station.id],
            select("station", station.id),
            icon="bolt",
            detail=_summary(scenario, station),
        )
        for station in scenario.stations[:_LISTED]
    ]
    unlisted = len(scenario.stations) - len(stations)
    listing = [
        buttons("Stations", *stations, listed=True) if stations else note("None yet. Click a node."),
        note(f"Find the other {unlisted:,} with the search box.") if unlisted else None,
    ]
    ways_on = buttons(
        "Ways on",
        button("Find the best sites", {"do": "plan", "kind": "siting"}, icon="search", primary=True),
        button("Take the tour", {"do": "tour"}, icon="help"),
    )
    data = buttons(
        "Data",
        button("Sources and assumptions", {"do": "sources"}) if scenario.sources or scenario.notes else None,
        button(
            "Add your stations or trips",
            {"do": "page", "page": "selection"},
            icon="upload",
            classes="importing-add",
        ),
    )
    return [
        group("try", "Try a what-if", [steps(*_WHAT_IF), ways_on]),
        group("about", "This scenario", [*about, data], subtitle=size),
        group(
            "stations",
            "Stations",
            listing,
            open=len(stations) <= _LISTED_OPEN,
            subtitle=f"{len(scenario.stations):,}",
        ),
    ]


def _summary(scenario: Scenario, station: Station) -> str:
    if not station.enabled:
        return "Off"
    if station.competitor:
        return "Competitor"
    if len(station.modes) == 1:
        return design(scenario, station.modes[0])
    plugs = [mode.plugs or 0 for mode in station.modes]
    return counted(sum(plugs), "plug") if all(plugs) else counted(len(plugs), "mode")
