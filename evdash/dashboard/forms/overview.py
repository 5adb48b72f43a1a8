"""What the sidebar shows while nothing is selected."""

from evdash.analysis.labels import design
from evdash.analysis.wording import counted
from evdash.dashboard.forms.items import Group, Item, button, buttons, group, note, select, steps
from evdash.scenario.models import Scenario, Station
from evdash.scenario.names import station_names

_LISTED = 100
_LISTED_OPEN = 6
_FIRST_STEPS = (
    "Click the canvas to add nodes.",
    "With the road tool, click two nodes to join them.",
    "With the trip tool, click an origin and a destination.",
    "Pick a charger above, and click a node.",
)
_WHAT_IF = (
    "Click a town or junction to build a station there.",
    "Read what it changes, above.",
    "Open Plan to have the best sites found.",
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
    tour = buttons("Help", button("New here? Take the tour", {"do": "tour"}, icon="help"))
    register = button(
        "Add your stations or trips",
        {"do": "page", "page": "selection"},
        icon="upload",
        classes="importing-add",
    )
    return [
        group("about", "", [*about, *real_and_assumed(scenario)]),
        group("try", "Try a what-if", [steps(*_WHAT_IF), tour]),
        group(
            "stations",
            "Stations",
            listing,
            open=len(stations) <= _LISTED_OPEN,
            subtitle=f"{len(scenario.stations):,}",
        ),
        group(
            "sources",
            "Sources and assumptions",
            [note(size), *_sources(scenario), buttons("Data", register)],
            open=False,
        ),
    ]


def real_and_assumed(scenario: Scenario) -> list[Item]:
    """A part counts as real only if nothing about it is assumed."""
    assumed = dict.fromkeys(source.part for source in scenario.sources if source.assumed)
    real = dict.fromkeys(source.part for source in scenario.sources if source.part not in assumed)
    return [_source(", ".join(parts), "", parts is assumed) for parts in (real, assumed) if parts]


def _sources(scenario: Scenario) -> list[Item]:
    sources = dict.fromkeys(scenario.sources)
    return [
        *(_source(source.text, source.part.capitalize(), source.assumed) for source in sources),
        *map(note, dict.fromkeys(scenario.notes)),
    ]


def _source(text: str, part: str, assumed: bool) -> Item:
    return {"type": "source", "key": part, "label": text, "part": part, "assumed": assumed, "wide": True}


def _summary(scenario: Scenario, station: Station) -> str:
    if not station.enabled:
        return "Off"
    if station.competitor:
        return "Competitor"
    if len(station.modes) == 1:
        return design(scenario, station.modes[0])
    plugs = [mode.plugs or 0 for mode in station.modes]
    return counted(sum(plugs), "plug") if all(plugs) else counted(len(plugs), "mode")
