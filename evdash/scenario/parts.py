"""The parts of a scenario as validated, immutable models. All numbers are in the scenario's own units."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from evdash.scenario.problems import explained

# Beyond these, sums of times or charges lose every digit, and a number is surely a slip.
LARGEST = 1e15
SMALLEST = 1e-12

# Strict, or true would pass as 1.
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, ge=SMALLEST, le=LARGEST)]
# Other tools write a huge number for "unlimited", which does no harm.
Capacity = Annotated[float, Field(strict=True, ge=SMALLEST)]
Budget = Annotated[float, Field(strict=True, ge=0)]
Id = Annotated[str, Field(min_length=1)]


class Part(BaseModel):
    """What all models have in common."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )


class Units(Part):
    """Names of the units. A missing one is abstract, as in the paper."""

    time: str | None = None
    energy: str | None = None
    money: str | None = None


class Node(Part):
    """A junction. With `through` false, walks may start or end here but not pass."""

    id: Id
    name: str | None = None
    x: Number | None = None
    y: Number | None = None
    through: bool = True

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError('it has only one of "x" and "y". Give both, or neither.')
        return self


class Edge(Part):
    """A one-way road with a point queue at its entrance. `shape` holds its inner points, for drawing."""

    id: Id
    name: str | None = None
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    time: NonNegative
    capacity: Capacity | None = None
    energy: Number = 0.0
    price: NonNegative = 0.0
    enabled: bool = True
    length_km: NonNegative | None = None
    shape: tuple[tuple[Number, Number], ...] | None = None


class Option(Part):
    """One way to charge: it takes `duration`, adds `energy` up to the battery's size and costs `price`."""

    id: Id
    duration: Positive
    energy: NonNegative | Literal["full"]
    price: NonNegative = 0.0


class Tariff(Part):
    """Money per unit of energy, per unit of time and per session."""

    per_energy: NonNegative = 0.0
    per_time: NonNegative = 0.0
    per_session: NonNegative = 0.0


class Mode(Part):
    """A kind of charger with one queue. With `durations`, its options follow from `power` and `tariff`."""

    id: Id
    capacity: Capacity | None = None
    plugs: Capacity | None = None
    power: Positive | None = None
    tariff: Tariff | None = None
    durations: tuple[Positive, ...] | None = None
    options: tuple[Option, ...] = ()

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.capacity and self.plugs:
            raise ValueError('it has both "capacity" and "plugs". Keep one, or neither for no queue.')
        if self.durations is None:
            if "options" not in self.model_fields_set:
                raise ValueError('it offers no way to charge. Give "power" and "durations", or "options".')
        elif self.power is None:
            raise ValueError('it has "durations" but no "power". Add the power, or give "options" instead.')
        elif not self.durations or len(set(self.durations)) < len(self.durations):
            raise ValueError('"durations" is empty or repeats a value. List each length of a stop once.')
        return self


class Station(Part):
    """Chargers at a node."""

    id: Id
    name: str | None = None
    node: Id
    modes: tuple[Mode, ...]
    enabled: bool = True


class Vehicle(Part):
    """A type of vehicle. Without a `battery` it has no energy limit and never charges."""

    id: Id
    battery: Positive | None = None
    initial: NonNegative | None = None
    consumption: NonNegative = 1.0
    price_budget: Budget | None = None
    price_weight: NonNegative = 0.0
    modes: tuple[Id, ...] | None = None

    @model_validator(mode="after")
    def _charge_fits(self) -> Self:
        if self.battery and self.initial and self.initial > self.battery:
            raise ValueError(
                f"the initial charge {self.initial:.12g} is more than the battery's {self.battery:.12g}. "
                'Lower "initial" or raise "battery".'
            )
        return self


class Demand(Part):
    """One commodity: a piecewise constant inflow, with one more time than rates."""

    id: Id
    origin: Id = Field(alias="from")
    destination: Id = Field(alias="to")
    vehicle: Id
    times: tuple[NonNegative, ...]
    rates: tuple[NonNegative, ...]

    @model_validator(mode="after")
    def _is_a_profile(self) -> Self:
        if not self.rates or len(self.times) != len(self.rates) + 1:
            raise ValueError(
                f'"times" has {len(self.times)} values and "rates" has {len(self.rates)}. '
                'Give one more time than rates, as in "times": [0, 60], "rates": [2].'
            )
        for earlier, later in pairwise(self.times):
            if later <= earlier:
                raise ValueError(
                    f'"times" goes from {earlier:.12g} to {later:.12g}. '
                    "Make each time later than the one before."
                )
        return self


AnyPart = TypeVar("AnyPart", bound=Part)


def build(model: type[AnyPart], /, **fields: Any) -> AnyPart:
    """Construct a model from a user's values, raising `InputError` for bad ones."""
    with explained(model, fields):
        return model.model_validate(fields)


def changed(part: AnyPart, /, **fields: Any) -> AnyPart:
    """A checked copy with other values. A mode's options are derived again when it joins a scenario."""
    model = type(part)
    names = {field.alias: name for name, field in model.model_fields.items() if field.alias}
    values = {name: getattr(part, name) for name in part.model_fields_set}
    values |= {names.get(name, name): value for name, value in fields.items()}
    if model is Mode:
        if "options" in fields:
            values["durations"] = fields.get("durations")
        elif values.get("durations"):
            values["options"] = ()
    return build(model, **values)
