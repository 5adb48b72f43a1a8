"""The few figures by which a plan is judged."""

from typing import Literal, NamedTuple

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.timeline import mode_totals
from evdash.analysis.metrics.trips import demand_totals, ratio
from evdash.analysis.wording import Kind, count, figure, scaled, wait
from evdash.equilibrium.result import Result
from evdash.errors import InputError


class Headline(NamedTuple):
    """In the scenario's units. A mean is NaN where nobody is concerned; stranded trips are in no sum."""

    trip_time: float
    ev_trip_time: float
    stranded: float
    charger_wait: float
    energy: float
    revenue: float
    total_cost: float
    total_time: float
    served: float
    ev_served: float
    stops: float


class Measure(NamedTuple):
    """How to show a figure. `better` is the sign of a welcome change, or 0 where that is a matter of view."""

    label: str
    kind: Kind
    better: Literal[-1, 0, 1]
    help: str
    is_wait: bool = False

    def shown(self, value: float, digits: int = 3) -> str:
        """A value or a change of this figure, without its unit."""
        return (
            count(value) if self.kind == "trips" else wait(value) if self.is_wait else figure(value, digits)
        )

    def with_unit(self, value: float, unit: str) -> tuple[str, str]:
        """The same on a scale that is quick to read, and that scale's unit."""
        number, scale = scaled(value, unit)
        return (
            (self.shown(value), scale and unit) if self.kind == "trips" or self.is_wait else (number, scale)
        )


FIGURES = {
    "trip_time": Measure(
        "Trip time", "time", -1, "Mean time from departure to arrival of served trips, charging included"
    ),
    "ev_trip_time": Measure("EV trip time", "time", -1, "The same mean, for vehicles with a battery"),
    "stranded": Measure("Stranded trips", "trips", -1, "Trips for which no route is feasible"),
    "charger_wait": Measure(
        "Wait at chargers", "time", -1, "Mean time in the queue, per charging stop", is_wait=True
    ),
    "energy": Measure("Energy delivered", "energy", 0, "Energy that stations put into batteries"),
    "revenue": Measure("Revenue", "money", 0, "What drivers pay at stations, without tolls"),
    "total_cost": Measure(
        "Cost to travellers", "time", -1, "Travel time plus price weight × money paid, over all served trips"
    ),
}


@per_result
def headline(result: Result) -> Headline:
    """The headline figures of a result."""
    demand = demand_totals(result)
    modes = mode_totals(result)
    ev_served = demand.served[demand.electric].sum()
    return Headline(
        trip_time=float(ratio(demand.time.sum(), demand.served.sum())),
        ev_trip_time=float(ratio(demand.time[demand.electric].sum(), ev_served)),
        stranded=float(sum(entry.trips for entry in result.stranded)),
        charger_wait=float(ratio(modes.waited.sum(), modes.stops.sum())),
        energy=float(modes.energy.sum()),
        revenue=float(modes.revenue.sum()),
        total_cost=float(demand.cost.sum()),
        total_time=float(demand.time.sum()),
        served=float(demand.served.sum()),
        ev_served=float(ev_served),
        stops=float(modes.stops.sum()),
    )


def check_result(given: object, place: str) -> None:
    """Refuse what a caller of the public functions passed in place of a result."""
    if not isinstance(given, Result):
        raise InputError(
            f"{place} is a {type(given).__name__}, not a result. Pass what evdash.solve returns."
        )
