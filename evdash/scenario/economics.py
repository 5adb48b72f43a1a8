"""The terms of a business case. None of them changes the equilibrium."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from evdash.scenario.base import SMALLEST, Many, NonNegative, Number, Part, Share


class PriceSeries(Part):
    """A price that changes over the day, and repeats daily."""

    times: Many[NonNegative]
    """When each price starts, in the scenario's time. A further, last time may end the last price."""
    prices: Many[Number]
    """Money per unit of energy bought."""

    @model_validator(mode="after")
    def _is_a_series(self) -> Self:
        if not self.prices or len(self.times) - len(self.prices) not in (0, 1):
            raise ValueError(
                f'"times" has {len(self.times)} values and "prices" has {len(self.prices)}. '
                'Give one more time than prices, as in "times": [0, 420, 1440], "prices": [0.1, 0.2].'
            )
        for earlier, later in pairwise(self.times):
            if later <= earlier:
                raise ValueError(
                    f'"times" goes from {earlier:.12g} to {later:.12g}. '
                    "Make each time later than the one before."
                )
        return self


class Economics(Part):
    """How a period's revenue becomes a net present value."""

    years: Annotated[int, Field(ge=1, le=200)] = 10
    """How long the stations earn."""
    discount_rate: Share = 0.07
    """Per year, as a share: 0.07 is 7 %."""
    days_per_year: Annotated[float, Field(strict=True, ge=SMALLEST, le=1e6)] | None = None
    """How often the scenario's period recurs in a year."""
    electricity_price: Annotated[
        Annotated[Number, Tag("number")] | Annotated[PriceSeries, Tag("PriceSeries")],
        Discriminator(lambda price: "PriceSeries" if isinstance(price, dict | PriceSeries) else "number"),
    ] = 0.0
    """What the operator pays per unit of energy bought."""
    efficiency: Annotated[float, Field(strict=True, ge=SMALLEST, le=1)] = 1.0
    """Energy delivered, divided by energy bought."""
    demand_charge: NonNegative = 0.0
    """Money per unit of peak power and year."""
