"""What a siting study may aim for."""

from typing import Literal, NamedTuple

ObjectiveName = Literal["cost", "time", "revenue", "npv", "wait"]


class Objective(NamedTuple):
    """`figure` is one of an outcome's, and `sign` makes less of it better."""

    figure: str
    sign: Literal[-1, 1]
    label: str
    gain: str
    serves_first: bool = True
    """Whether fewer stranded trips come before the figure."""


OBJECTIVES: dict[str, Objective] = {
    "wait": Objective("charger_wait", 1, "Shortest wait", "Wait saved"),
    "npv": Objective("npv", -1, "Highest net present value", "Value added", serves_first=False),
    "cost": Objective("total_cost", 1, "Least cost to travellers", "Cost saved"),
    "time": Objective("total_time", 1, "Least travel time", "Time saved"),
    "revenue": Objective("revenue", -1, "Most revenue", "Revenue gained"),
}
