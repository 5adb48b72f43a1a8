"""A scenario's fields, for the modules that `Scenario` itself builds on."""

from typing import Annotated, Literal

from pydantic import Field

from evdash.scenario.parts import Demand, Edge, Node, Part, Station, Units, Vehicle


class ScenarioFields(Part):
    """A scenario's fields, each checked alone."""

    version: Literal[1] = 1
    name: str = "Untitled"
    description: str | None = None
    notes: tuple[str, ...] = ()
    units: Units = Units()
    coordinates: Literal["lonlat", "plane"] | None = None
    start_clock: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] | None = None
    nodes: tuple[Node, ...] = ()
    edges: tuple[Edge, ...] = ()
    stations: tuple[Station, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    demand: tuple[Demand, ...] = ()
