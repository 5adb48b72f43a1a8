"""What the sidebar shows while nothing is selected."""

from evdash.analysis.labels import design
from evdash.analysis.wording import counted
from evdash.dashboard.forms.items import Group, button, buttons, group, note, select, steps
from evdash.dashboard.forms.station import station_title
from evdash.scenario.models import Scenario, Station

_LISTED = 30
_FIRST_STEPS = (
    "Click the canvas to add nodes.",
    "With the road tool, click two nodes to join them.",
    "With the trip tool, click an origin and a destination.",
    "Pick a charger above, and click a node.",
)
_WHAT_IF = (
    "Pin this result as the baseline.",
    "Click a node to build a station.",
    "See what changes in the figures.",
)


def form(scenario: Scenario) -> list[Group]:
    """The scenario in brief, with a way to each station that needs no mouse."""
    if not scenario.demand:
        return [group("first-steps", "Draw a network", [steps(*_FIRST_STEPS)])]
    size = f"{counted(len(scenario.nodes), 'node')}, {counted(len(scenario.edges), 'road')}"
    about = [note(scenario.description)] if scenario.description else []
    stations = [
        button(
            station_title(scenario, station),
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
    tour = buttons("Help", button("New here? Take the tour", {"do": "tour"}, icon="help"))
    groups = [
        group("about", scenario.name, about, subtitle=size),
        group("try", "Try a what-if", [steps(*_WHAT_IF), tour]),
        group("stations", "Stations", listing),
    ]
    if scenario.notes:
        groups.append(group("notes", "Sources and assumptions", map(note, scenario.notes), open=False))
    return groups


def _summary(scenario: Scenario, station: Station) -> str:
    if not station.enabled:
        return "Off"
    if len(station.modes) == 1:
        return design(scenario, station.modes[0])
    plugs = [mode.plugs or 0 for mode in station.modes]
    return counted(sum(plugs), "plug") if all(plugs) else counted(len(plugs), "mode")
