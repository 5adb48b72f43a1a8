"""The parts of a scenario as validated, immutable models. All numbers are in the scenario's own units."""

from functools import lru_cache
from itertools import pairwise
from math import copysign
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from evdash.scenario.base import (
    AnyPart,
    Budget,
    ById,
    Capacity,
    Id,
    Many,
    NonNegative,
    Number,
    Part,
    Positive,
    Share,
    build,
)

MOST_RESTRICTIONS = 1000
MOST_CURVE_STEPS = 100


class Units(Part):
    """Names of the units. A missing one is abstract, as in the paper."""

    time: str | None = None
    """Such as "s", "min" or "h"."""
    energy: str | None = None
    """Such as "kWh"."""
    money: str | None = None
    """Such as "EUR"."""


class Node(Part):
    """A junction."""

    id: Id
    """Unique among the nodes."""
    name: str | None = None
    """What people call the place."""
    x: Number | None = None
    """Longitude, or the position on any plane."""
    y: Number | None = None
    """Latitude, or the position on any plane, pointing up."""
    through: bool = True
    """If false, walks may start or end here but not pass, as at a zone's centroid."""

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError('it has only one of "x" and "y". Give both, or neither.')
        return self


class Restriction(Part):
    """A time in which a road or station is closed or narrowed."""

    start: NonNegative
    """When it begins."""
    end: NonNegative
    """When it ends."""
    factor: Share = 0.0
    """The share of the capacity that is left: 0 is closed."""

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f'it starts at {self.start:.12g} and ends at {self.end:.12g}. Make "end" later than "start".'
            )
        return self


def _one_at_a_time(restrictions: tuple[Restriction, ...]) -> tuple[Restriction, ...]:
    for one, other in pairwise(sorted(restrictions, key=lambda restriction: restriction.start)):
        if other.start < one.end:
            raise ValueError(
                f"the times {one.start:.12g} to {one.end:.12g} and {other.start:.12g} to {other.end:.12g} "
                "overlap. End the first before the second starts, or merge them."
            )
    return restrictions


Restrictions = Annotated[
    Many[Restriction], Field(max_length=MOST_RESTRICTIONS), AfterValidator(_one_at_a_time)
]


class VehicleRule(Part):
    """What a road is like for one type of vehicle."""

    energy: Number | None = None
    """Replaces the road's energy. The vehicle's consumption does not scale it."""
    price: NonNegative | None = None
    """Replaces the road's toll."""
    enabled: bool = True
    """False bans the vehicle from the road."""


class Edge(Part):
    """A one-way road with a point queue at its entrance."""

    id: Id
    """Unique among the edges."""
    name: str | None = None
    """What people call the road."""
    source: Id = Field(alias="from")
    """The node where it starts."""
    target: Id = Field(alias="to")
    """The node where it ends."""
    time: NonNegative
    """Free-flow travel time τ."""
    capacity: Capacity | None = None
    """Vehicles per time unit, ν. Null is unlimited."""
    energy: Number = 0.0
    """What a vehicle with consumption 1 uses. Negative energy recuperates."""
    price: NonNegative = 0.0
    """The toll."""
    enabled: bool = True
    """False leaves it out of the run and keeps it in the file."""
    length_km: NonNegative | None = None
    """For distances in reports. It does not change the equilibrium."""
    shape: Many[tuple[Number, Number]] | None = None
    """Its inner points as [x, y], for drawing."""
    by_vehicle: ById[VehicleRule] | None = None
    """Energy, tolls and bans by vehicle id."""
    restrictions: Restrictions = ()
    """Closures and road works, which must not overlap."""

    def __hash__(self) -> int:
        # `by_vehicle` is a dict, which has no hash.
        return hash((self.id, self.source, self.target, self.time))


class Option(Part):
    """One way to charge."""

    id: Id
    """Unique among the mode's options."""
    duration: Positive
    """How long the stop takes, without the wait."""
    energy: NonNegative | Literal["full"]
    """What it adds, up to the battery's size."""
    price: NonNegative = 0.0
    """What the stop costs."""


class Tariff(Part):
    """What drivers pay."""

    per_energy: NonNegative = 0.0
    """Money per unit of energy."""
    per_time: NonNegative = 0.0
    """Money per unit of time on the plug."""
    per_session: NonNegative = 0.0
    """Money per stop."""


class Mode(Part):
    """A kind of charger with one queue. With `durations`, its options follow from `power` and `tariff`."""

    id: Id
    """Unique within the station. A vehicle's `modes` refer to it."""
    capacity: Capacity | None = None
    """Vehicles per time unit, whatever their stop's length, as in the paper."""
    plugs: Capacity | None = None
    """How many vehicles charge at once. With neither this nor a capacity, nobody waits."""
    power: Positive | None = None
    """Of one plug: in kW if time and energy have real units, else in energy per time unit."""
    tariff: Tariff | None = None
    """The prices of the options that follow from `durations`."""
    durations: Many[Positive] | None = None
    """The lengths of stop that drivers choose from."""
    options: Many[Option] = ()
    """The ways to charge, listed one by one or derived."""
    plug_cost: NonNegative = 0.0
    """Money paid once for each plug."""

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
    """Unique among the stations."""
    name: str | None = None
    """What people call it."""
    node: Id
    """Where it stands."""
    modes: Many[Mode]
    """Its kinds of charger."""
    enabled: bool = True
    """False leaves it out of the run and keeps it in the file."""
    restrictions: Restrictions = ()
    """Outages of all its modes, which must not overlap."""
    site_cost: NonNegative = 0.0
    """Money paid once, before the first year."""
    yearly_cost: NonNegative = 0.0
    """Money paid every year."""
    competitor: bool = False
    """If true, drivers use it and its money is not ours."""


def _is_a_curve(curve: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for (share, power), (next_share, next_power) in pairwise(curve):
        if next_share <= share:
            raise ValueError(
                f"the share {next_share:.12g} follows {share:.12g}. List each step as [share, power], "
                "with rising shares."
            )
        if next_power > power:
            raise ValueError(
                f"the power rises from {power:.12g} to {next_power:.12g} above the share {share:.12g}. "
                "A curve may never rise: give both steps their mean power."
            )
    if not curve or curve[-1][0] != 1:
        raise ValueError(
            "it does not end at the share 1. Give shares of the battery, not percent, and end with a full "
            "one, as in [[0.8, 120], [1, 40]]."
        )
    return curve


Curve = Annotated[
    Many[tuple[Positive, Positive]], Field(max_length=MOST_CURVE_STEPS), AfterValidator(_is_a_curve)
]


class Vehicle(Part):
    """A type of vehicle."""

    id: Id
    """Unique among the vehicles."""
    battery: Positive | None = None
    """Its size. Null is no energy limit: the vehicle never charges."""
    initial: NonNegative | None = None
    """The charge at departure. Null is a full battery."""
    consumption: NonNegative = 1.0
    """Multiplies each road's energy."""
    price_budget: Budget | None = None
    """The most that a walk may cost."""
    price_weight: NonNegative = 0.0
    """Time per unit of money, the paper's λ̃: cost = travel time + λ̃ × price."""
    modes: Many[Id] | None = None
    """The ids of the modes that it can plug into. Null is all."""
    reserve: NonNegative = 0.0
    """The charge may never be below this after a step."""
    final: NonNegative | None = None
    """The least charge at the end of a walk. Null is the reserve."""
    curve: Curve | None = None
    """Steps of [share, power]: up to that share of the battery, it takes at most that power."""

    @model_validator(mode="after")
    def _charge_fits(self) -> Self:
        if not self.battery:
            if given := [name for name in ("reserve", "final", "curve") if getattr(self, name)]:
                raise ValueError(
                    f'it has "{given[0]}" but no battery. Add "battery", or remove "{given[0]}".'
                )
            return self
        for name, charge in ("initial", self.initial), ("final", self.final):
            if charge and charge > self.battery:
                raise ValueError(
                    f"the {name} charge {charge:.12g} is more than the battery's {self.battery:.12g}. "
                    f'Lower "{name}" or raise "battery".'
                )
        initial = self.battery if self.initial is None else self.initial
        if initial < self.reserve:
            raise ValueError(
                f"the reserve {self.reserve:.12g} is above the initial charge {initial:.12g}. "
                f'Lower "reserve" or raise "{"battery" if self.initial is None else "initial"}".'
            )
        return self


@lru_cache(8)
def _rising(times: tuple[float, ...], _sign: float) -> tuple[float, ...]:
    """Checked once, and then shared by equal entries. The sign tells 0.0 from -0.0, as a file does."""
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise ValueError(
                f'"times" goes from {earlier:.12g} to {later:.12g}. Make each time later than the one before.'
            )
    return times


class Demand(Part):
    """One commodity: a piecewise constant inflow."""

    id: Id
    """Unique among the demand entries."""
    origin: Id = Field(alias="from")
    """The node where its trips start."""
    destination: Id = Field(alias="to")
    """The node where they end."""
    vehicle: Id
    """The type of vehicle."""
    times: Many[NonNegative]
    """When the rate changes: one more time than rates."""
    rates: Many[NonNegative]
    """Vehicles per time unit, from each time to the next."""

    @model_validator(mode="after")
    def _is_a_profile(self) -> Self:
        if not self.rates or len(self.times) != len(self.rates) + 1:
            raise ValueError(
                f'"times" has {len(self.times)} values and "rates" has {len(self.rates)}. '
                'Give one more time than rates, as in "times": [0, 60], "rates": [2].'
            )
        self.__dict__["times"] = _rising(self.times, copysign(1, self.times[0]))
        return self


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
