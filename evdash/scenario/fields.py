"""A scenario's fields, for the modules that `Scenario` itself builds on."""

from typing import Annotated, Literal

from pydantic import Field

from evdash.scenario.base import Many, Part
from evdash.scenario.economics import Economics
from evdash.scenario.parts import Demand, Edge, Node, Station, Units, Vehicle


class DataSource(Part):
    """Where one part of a scenario comes from."""

    part: Literal["roads", "towns", "speeds", "trips", "fleet", "stations", "costs", "map"]
    """The part that it speaks of."""
    assumed: bool = False
    """True if the part is invented or estimated, and not observed."""
    text: str
    """The source with its credit and licence, or what was assumed."""


class ScenarioFields(Part):
    """A scenario's fields, each checked alone."""

    version: Literal[1, 2] = 1
    """The file format. evdash writes the lowest that has all the fields in use."""
    name: str = "Untitled"
    """The title on screen and in reports."""
    description: str | None = None
    """A few sentences about it."""
    notes: Many[str] = ()
    """Remarks, such as what an import assumed."""
    warnings: Many[str] = ()
    """Doubts about the data that stay on screen until the user dismisses them."""
    sources: Many[DataSource] = ()
    """What is real and what is assumed, with credits."""
    units: Units = Units()
    """The units of all numbers."""
    coordinates: Literal["lonlat", "plane"] | None = None
    """What the nodes' x and y mean. Null leaves it to a guess."""
    start_clock: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] | None = None
    """The time of day at time 0, such as "07:30"."""
    random_arrivals: bool = False
    """If true, vehicles reach every mode that has plugs at random, and so wait before it is overloaded."""
    economics: Economics | None = None
    """The terms of the business case."""
    nodes: Many[Node] = ()
    """The junctions."""
    edges: Many[Edge] = ()
    """The one-way roads."""
    stations: Many[Station] = ()
    """The charging stations."""
    vehicles: Many[Vehicle] = ()
    """The types of vehicle."""
    demand: Many[Demand] = ()
    """Who travels from where to where, and when."""


def lowest_version(scenario: ScenarioFields) -> Literal[1, 2]:
    """Version 2 only where it is needed, so that older releases keep opening what they understand."""
    needs_version_2 = (
        scenario.random_arrivals
        or scenario.economics
        or scenario.warnings
        or scenario.sources
        or any(v.reserve or v.final is not None or v.curve for v in scenario.vehicles)
        or any(s.restrictions or s.site_cost or s.yearly_cost or s.competitor for s in scenario.stations)
        or any(mode.plug_cost for station in scenario.stations for mode in station.modes)
        or any(edge.restrictions or edge.by_vehicle is not None for edge in scenario.edges)
    )
    return 2 if needs_version_2 else 1
