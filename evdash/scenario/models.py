"""The scenario file as validated, immutable models. All numbers are in the scenario's own units."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Id = Annotated[str, Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class _Model(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )


class Units(_Model):
    """Names of the units. A missing one is abstract, as in the paper."""

    time: str | None = None
    energy: str | None = None
    money: str | None = None


class Node(_Model):
    """A junction. With `through` false, walks may start or end here but not pass."""

    id: Id
    name: str | None = None
    x: float | None = None
    y: float | None = None
    through: bool = True


class Edge(_Model):
    """A one-way road with a point queue at its entrance. `shape` holds its inner points, for drawing."""

    id: Id
    name: str | None = None
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    time: NonNegative
    capacity: Positive | None = None
    energy: float = 0.0
    price: NonNegative = 0.0
    enabled: bool = True
    length_km: NonNegative | None = None
    shape: tuple[tuple[float, float], ...] | None = None


class Option(_Model):
    """One way to charge: it takes `duration`, adds `energy` up to the battery's size and costs `price`."""

    id: Id
    duration: Positive
    energy: NonNegative | Literal["full"]
    price: NonNegative = 0.0


class Tariff(_Model):
    """Money per unit of energy, per unit of time and per session."""

    per_energy: NonNegative = 0.0
    per_time: NonNegative = 0.0
    per_session: NonNegative = 0.0


class Mode(_Model):
    """A kind of charger with one queue. `power`, `tariff` and `durations` describe its options."""

    id: Id
    capacity: Positive | None = None
    plugs: Positive | None = None
    power: Positive | None = None
    tariff: Tariff | None = None
    durations: tuple[Positive, ...] | None = None
    options: tuple[Option, ...] = ()


class Station(_Model):
    """Chargers at a node."""

    id: Id
    name: str | None = None
    node: Id
    modes: tuple[Mode, ...]
    enabled: bool = True


class Vehicle(_Model):
    """A type of vehicle. Without a `battery` it has no energy limit and never charges."""

    id: Id
    battery: Positive | None = None
    initial: NonNegative | None = None
    consumption: NonNegative = 1.0
    price_budget: NonNegative | None = None
    price_weight: NonNegative = 0.0
    modes: tuple[Id, ...] | None = None


class Demand(_Model):
    """One commodity: a piecewise constant inflow, with one more time than rates."""

    id: Id
    origin: Id = Field(alias="from")
    destination: Id = Field(alias="to")
    vehicle: Id
    times: tuple[NonNegative, ...]
    rates: tuple[NonNegative, ...]


class Scenario(_Model):
    """Roads, stations, fleet and demand. `notes` holds credits and assumptions."""

    version: Literal[1] = 1
    name: str = "Untitled"
    description: str | None = None
    notes: tuple[str, ...] = ()
    units: Units = Units()
    coordinates: Literal["lonlat", "plane"] | None = None
    start_clock: Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[0-5]\d$")] | None = None
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    stations: tuple[Station, ...] = ()
    vehicles: tuple[Vehicle, ...]
    demand: tuple[Demand, ...]
