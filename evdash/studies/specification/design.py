"""The kind of station that a study builds, and what it costs."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from evdash.analysis import wording
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS, UPKEEP, charger_mode, investment, nearest_charger
from evdash.scenario.models import Mode, Scenario, Station
from evdash.scenario.units import power_unit, significant
from evdash.studies.outcome import Stored
from evdash.studies.specification.checks import check_number

MOST_PLUGS = 1000
"""At one charger, where no budget limits them."""

_PREFIX = "new-"
_PREFERRED = ("dc150", "dc50", "dc350", "ac22", "ac11")


class Costs(NamedTuple):
    """As the user gives them. `upkeep` is a share of the investment, per year."""

    site: float | None = None
    plug: float | None = None
    upkeep: float | None = None


class Design(Stored):
    """The modes and costs of every new station. `upkeep` is a share of its investment, per year."""

    modes: tuple[Mode, ...]
    site_cost: float = 0.0
    upkeep: float = 0.0

    @property
    def plugs(self) -> float:
        """Of the first mode, unless a plan chooses them."""
        return self.modes[0].plugs or 1.0

    def investment(self, plugs: int) -> float:
        """Of one station. 0 plugs are the design's."""
        if plugs:
            return self.site_cost + plugs * self.modes[0].plug_cost
        return self.site_cost + sum(mode.plug_cost * (mode.plugs or 0) for mode in self.modes)

    def build(self, scenario: Scenario, sites: Sequence[tuple[str, int]]) -> Scenario:
        """Add a station per (node, plugs), after the existing ones. 0 plugs keeps the design's."""
        taken = {station.id for station in scenario.stations}
        stations = list(scenario.stations)
        for node, plugs in sites:
            stem = f"{_PREFIX}{node.replace('/', '-')}"
            names = (stem if n == 1 else f"{stem}-{n}" for n in range(1, len(taken) + 2))
            taken.add(name := next(name for name in names if name not in taken))
            modes = (with_plugs(self.modes[0], plugs),) if plugs else self.modes
            upkeep = significant(self.upkeep * self.investment(plugs))
            stations.append(
                Station(id=name, node=node, modes=modes, site_cost=self.site_cost, yearly_cost=upkeep)
            )
        return scenario.replace(stations=stations)

    def made(self, station: Station) -> bool:
        """Whether `build` could have added this station."""
        plugs = station.modes[0].plugs if station.modes else None
        designs = (self.modes, (with_plugs(self.modes[0], plugs),) if plugs else None)
        return station.id.startswith(_PREFIX) and station.modes in designs

    def describe(self, *, with_size: bool = True) -> str:
        """Such as "DC 150 kW with 4 plugs"."""
        return " and ".join(_name(mode) + _size(mode) * with_size for mode in self.modes)


def choose_design(
    scenario: Scenario, charger: str | None, plugs: int | None, costs: Costs, *, needs_costs: bool
) -> Design:
    """A catalogue charger, or else the scenario's most common kind of station that its fleet can use.

    With `needs_costs` it has one mode, whose plugs have a price.
    """
    usual = Counter(s.modes for s in scenario.stations if s.enabled and _users(scenario, s.modes))
    model = None
    if charger is not None:
        modes: tuple[Mode, ...] = (charger_mode(scenario, charger.strip().lower()),)
    elif usual:
        modes = max(usual, key=lambda modes: (_users(scenario, modes), usual[modes]))
        model = max((s for s in scenario.stations if s.modes == modes), key=investment)
    else:
        modes = (_from_catalogue(scenario),)
    if any(vehicle.battery for vehicle in scenario.vehicles) and not _users(scenario, modes):
        wanted = sorted({mode for vehicle in scenario.vehicles for mode in vehicle.modes or ()})
        raise InputError(
            f'No electric vehicle of this scenario can plug into "{modes[0].id}". '
            f"Choose another charger, or add it to the vehicles' modes (now: {', '.join(wanted) or 'none'})."
        )
    if plugs is not None or needs_costs:
        main = max(modes, key=lambda mode: (_users(scenario, (mode,)), _speed(mode)))
        modes = (with_plugs(main, plugs or main.plugs or 1),)
    design = _costed(scenario, modes, model, costs, needs_costs=needs_costs)
    if needs_costs and not design.modes[0].plug_cost:
        raise InputError(
            "This study needs a cost per plug above 0, and usually a cost per site. Give them too."
        )
    return design


def with_plugs(mode: Mode, plugs: float) -> Mode:
    """The mode with that many plugs, in place of its plugs or capacity."""
    return mode.model_copy(update={"plugs": float(plugs), "capacity": None})


def _costed(
    scenario: Scenario, modes: tuple[Mode, ...], model: Station | None, given: Costs, *, needs_costs: bool
) -> Design:
    """What the user gives comes first, then the costs of the copied station, then the catalogue's."""
    for label, value in ("The cost per site", given.site), ("The cost per plug", given.plug):
        check_number(label, value or 0, above=None)
    check_number("The upkeep, as a share of the investment,", given.upkeep or 0, above=None, most=1)
    site_cost = upkeep = 0.0
    has_costs = any(mode.plug_cost for mode in modes)
    if model and investment(model):
        site_cost = model.site_cost
        upkeep = model.yearly_cost / investment(model)
    elif given.plug is None and (needs_costs or has_costs) and power_unit(scenario.units) == "kW":
        listed = nearest_charger(max(mode.power or 0 for mode in modes))
        site_cost = listed.site_cost
        upkeep = UPKEEP
    if given.plug is not None:
        modes = tuple(mode.model_copy(update={"plug_cost": float(given.plug)}) for mode in modes)
    elif needs_costs and not has_costs and modes[0].power and power_unit(scenario.units) == "kW":
        modes = (modes[0].model_copy(update={"plug_cost": float(nearest_charger(modes[0].power).plug_cost)}),)
    return Design(
        modes=modes,
        site_cost=site_cost if given.site is None else given.site,
        upkeep=upkeep if given.upkeep is None else given.upkeep,
    )


def _from_catalogue(scenario: Scenario) -> Mode:
    modes = [charger_mode(scenario, name) for name in _PREFERRED]
    wanted = (name for vehicle in scenario.vehicles for name in vehicle.modes or ())
    modes += [modes[0].model_copy(update={"id": name}) for name in wanted]
    return max(modes, key=lambda mode: _users(scenario, (mode,)))


def _users(scenario: Scenario, modes: Sequence[Mode]) -> int:
    """How many types of vehicle can charge at one of these modes."""
    ids = {mode.id for mode in modes if _speed(mode) > 0}
    fleet = (vehicle for vehicle in scenario.vehicles if vehicle.battery)
    return sum(bool(ids if vehicle.modes is None else ids & set(vehicle.modes)) for vehicle in fleet)


def _speed(mode: Mode) -> float:
    return max(((1e9 if o.energy == "full" else o.energy) / o.duration for o in mode.options), default=0.0)


def _name(mode: Mode) -> str:
    known = CHARGERS.get(mode.id)
    return known.name if known and known.kilowatts == mode.power else f'"{mode.id}"'


def _size(mode: Mode) -> str:
    if mode.plugs:
        return f" with {wording.counted(mode.plugs, 'plug')}"
    return f" with a capacity of {wording.number(mode.capacity)}" if mode.capacity else " without a queue"
