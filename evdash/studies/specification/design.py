"""The kind of station that a siting study builds."""

from collections import Counter
from collections.abc import Sequence

from evdash.analysis import wording
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS, charger_mode
from evdash.scenario.models import Mode, Scenario, Station
from evdash.studies.outcome import Stored

_PREFIX = "new-"
_PREFERRED = ("dc150", "dc50", "dc350", "ac22", "ac11")


class Design(Stored):
    """The modes of every new station."""

    modes: tuple[Mode, ...]

    def build(self, scenario: Scenario, sites: Sequence[tuple[str, int]]) -> Scenario:
        """Add a station per (node, plugs), after the existing ones. 0 plugs keeps the design's."""
        taken = {station.id for station in scenario.stations}
        stations = list(scenario.stations)
        for node, plugs in sites:
            stem = f"{_PREFIX}{node.replace('/', '-')}"
            names = (stem if n == 1 else f"{stem}-{n}" for n in range(1, len(taken) + 2))
            taken.add(name := next(name for name in names if name not in taken))
            modes = (_with_plugs(self.modes[0], plugs),) if plugs else self.modes
            stations.append(Station(id=name, node=node, modes=modes))
        return scenario.replace(stations=stations)

    def made(self, station: Station) -> bool:
        """Whether `build` could have added this station."""
        plugs = station.modes[0].plugs if station.modes else None
        designs = (self.modes, (_with_plugs(self.modes[0], plugs),) if plugs else None)
        return station.id.startswith(_PREFIX) and station.modes in designs

    def describe(self, *, with_size: bool = True) -> str:
        """Such as "DC 150 kW with 4 plugs"."""
        return " and ".join(_name(mode) + _size(mode) * with_size for mode in self.modes)


def choose_design(scenario: Scenario, charger: str | None, plugs: int | None, *, one_mode: bool) -> Design:
    """A catalogue charger, or else the scenario's most common kind of station that its fleet can use."""
    usual = Counter(s.modes for s in scenario.stations if s.enabled and _users(scenario, s.modes))
    if charger is not None:
        modes: tuple[Mode, ...] = (charger_mode(scenario, charger.strip().lower()),)
    elif usual:
        modes = max(usual, key=lambda modes: (_users(scenario, modes), usual[modes]))
    else:
        modes = (_from_catalogue(scenario),)
    if not _users(scenario, modes):
        wanted = sorted({mode for vehicle in scenario.vehicles for mode in vehicle.modes or ()})
        raise InputError(
            f'No electric vehicle of this scenario can plug into "{modes[0].id}". '
            f"Choose another charger, or add it to the vehicles' modes (now: {', '.join(wanted) or 'none'})."
        )
    if plugs is not None or one_mode:
        main = max(modes, key=lambda mode: (_users(scenario, (mode,)), _speed(mode)))
        modes = (_with_plugs(main, plugs or main.plugs or 1),)
    return Design(modes=modes)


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


def _with_plugs(mode: Mode, plugs: float) -> Mode:
    return mode.model_copy(update={"plugs": float(plugs), "capacity": None})


def _name(mode: Mode) -> str:
    known = CHARGERS.get(mode.id)
    return known.name if known and known.kilowatts == mode.power else f'"{mode.id}"'


def _size(mode: Mode) -> str:
    if mode.plugs:
        return f" with {wording.counted(mode.plugs, 'plug')}"
    return f" with a capacity of {wording.number(mode.capacity)}" if mode.capacity else " without a queue"
