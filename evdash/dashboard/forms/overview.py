"""What the sidebar shows while nothing is selected."""

from evdash.analysis.wording import counted
from evdash.dashboard.forms.items import Group, button, buttons, group, note, select
from evdash.dashboard.forms.station import mode_summary, station_title
from evdash.scenario.models import Scenario

_LISTED = 30
_FIRST_STEPS = (
    "1. Click the canvas to add nodes.",
    "2. With the road tool, click two nodes to join them.",
    "3. With the trip tool, click an origin and a destination.",
    "4. Pick a charger above, and click a node.",
)


def form(scenario: Scenario) -> list[Group]:
    """The scenario in brief, with a way to each station that needs no mouse."""
    if not scenario.demand:
        return [group("first-steps", "Draw a network", map(note, _FIRST_STEPS))]
    size = f"{counted(len(scenario.nodes), 'node')}, {counted(len(scenario.edges), 'road')}"
    about = [note(scenario.description)] if scenario.description else []
    stations = [
        button(
            station_title(scenario, station),
            select("station", station.id),
            icon="bolt",
            detail="; ".join(mode_summary(scenario, mode) for mode in station.modes)
            if station.enabled
            else "Off",
        )
        for station in scenario.stations[:_LISTED]
    ]
    unlisted = len(scenario.stations) - len(stations)
    listing = [
        buttons("Stations", *stations, listed=True) if stations else note("None yet. Click a node."),
        note(f"Find the other {unlisted:,} with the search box.") if unlisted else None,
    ]
    groups = [group("about", scenario.name, about, subtitle=size), group("stations", "Stations", listing)]
    if scenario.notes:
        groups.append(group("notes", "Sources and assumptions", map(note, scenario.notes), open=False))
    return groups
