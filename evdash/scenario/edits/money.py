"""Editing what all of our stations cost and charge, and the terms of the business case."""

from collections.abc import Callable
from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import COST_SOURCE, costed, main_charger, rebuilt
from evdash.scenario.catalogue.economics import default_economics
from evdash.scenario.economics import Economics, PriceSeries
from evdash.scenario.edits import typed
from evdash.scenario.edits.clock import day_length, has_clock, read_moment
from evdash.scenario.edits.day import is_whole_day
from evdash.scenario.edits.parts import Edited, read_field, with_source
from evdash.scenario.models import Mode, Scenario, Station, Tariff, build, changed
from evdash.scenario.units import significant


def our_stations(scenario: Scenario) -> list[Station]:
    """The stations in service that are not a competitor's."""
    return [station for station in scenario.stations if station.enabled and not station.competitor]


def mean_price(scenario: Scenario) -> float | None:
    """The price per energy over all of our plugs that have a tariff."""
    modes = [mode for station in our_stations(scenario) for mode in station.modes if mode.durations]
    plugs = sum(mode.plugs or 1 for mode in modes)
    return sum((mode.plugs or 1) * _tariff(mode).per_energy for mode in modes) / plugs if modes else None


def total_plugs(scenario: Scenario) -> float:
    """The plugs of all of our stations."""
    return sum(mode.plugs or 0 for station in our_stations(scenario) for mode in station.modes)


def set_economics(scenario: Scenario, *, field: str, value: Any) -> Edited:
    """Change one term of the business case."""
    readers = {
        "years": _years,
        "discount_rate": typed.percentage,
        "days_per_year": typed.optional(typed.positive),
        "electricity_price": lambda text: _electricity_price(scenario, text),
        "efficiency": _efficiency,
        "demand_charge": typed.non_negative,
    }
    economics = changed(scenario.economics or Economics(), **{field: read_field(readers, field, value)})
    return Edited(scenario.replace(economics=economics), f"Change the {field.replace('_', ' ')}")


def use_catalogue_costs(scenario: Scenario) -> Edited:
    """Give our stations the catalogue's costs. Where electricity is free, the usual terms come too."""
    economics = scenario.economics or Economics()
    if not economics.electricity_price:
        usual = default_economics(scenario.units, whole_day=is_whole_day(scenario))
        economics = changed(usual, **economics.model_dump(exclude_defaults=True))
    after = _with_ours(scenario, costed).replace(economics=economics)
    return Edited(with_source(after, COST_SOURCE), "Use the catalogue's costs")


def set_plug_costs(scenario: Scenario, *, mode: str, value: Any) -> Edited:
    """Set what a plug of one kind costs, at all of our stations."""
    cost = typed.non_negative(value)
    after = _with_our_modes(scenario, lambda old: changed(old, plug_cost=cost) if old.id == mode else old)
    return Edited(after, "Change the cost of a plug")


def set_site_costs(scenario: Scenario, *, mode: str, value: Any) -> Edited:
    """Set what a site costs, at all of our stations whose strongest charger is of one kind."""
    cost = typed.non_negative(value)
    after = _with_ours(
        scenario, lambda old: rebuilt(old, site_cost=cost) if main_charger(old) == mode else old
    )
    return Edited(after, "Change the cost of a site")


def set_mean_price(scenario: Scenario, *, value: Any) -> Edited:
    """Scale all of our prices per energy to that mean."""
    wanted = typed.non_negative(value)
    mean = mean_price(scenario)
    if mean is None:
        raise InputError("None of our stations has a price per energy. Place one first.")

    def priced(mode: Mode) -> Mode:
        price = significant(_tariff(mode).per_energy * wanted / mean, 4) if mean else wanted
        return changed(mode, tariff=changed(_tariff(mode), per_energy=price)) if mode.durations else mode

    return Edited(_with_our_modes(scenario, priced), "Change all prices")


def set_total_plugs(scenario: Scenario, *, value: Any) -> Edited:
    """Share that many plugs among our chargers, in proportion to what they have, and at least one each."""
    wanted = typed.whole(value)
    old = [mode.plugs for station in our_stations(scenario) for mode in station.modes if mode.plugs]
    if not old:
        raise InputError("None of our stations has plugs. Place one first.")
    if wanted < len(old):
        raise InputError(f"Each charger keeps a plug. Enter at least {len(old)}, or delete stations.")
    quotas = [wanted * plugs / sum(old) for plugs in old]
    counts = [max(1, int(quota)) for quota in quotas]
    # The largest remainders decide who gets or gives the plugs that rounding leaves over.
    while (missing := wanted - sum(counts)) != 0:
        step = 1 if missing > 0 else -1
        able = (index for index, plugs in enumerate(counts) if plugs + step >= 1)
        counts[max(able, key=lambda index: step * (quotas[index] - counts[index]))] += step
    shares = iter(counts)
    after = _with_our_modes(scenario, lambda mode: changed(mode, plugs=next(shares)) if mode.plugs else mode)
    return Edited(after, "Change the plugs of all stations")


def _tariff(mode: Mode) -> Tariff:
    return mode.tariff or Tariff()


def _with_ours(scenario: Scenario, change: Callable[[Station], Station]) -> Scenario:
    ours = {station.id for station in our_stations(scenario)}
    return scenario.replace(stations=[change(old) if old.id in ours else old for old in scenario.stations])


def _with_our_modes(scenario: Scenario, change: Callable[[Mode], Mode]) -> Scenario:
    return _with_ours(scenario, lambda station: rebuilt(station, modes=list(map(change, station.modes))))


def _years(value: Any) -> int:
    if (years := typed.whole(value)) > 200:
        raise InputError("Enter at most 200 years.")
    return years


def _efficiency(value: Any) -> float:
    if not (share := typed.percentage(value)):
        raise InputError("Enter a share above 0.")
    return share


def _electricity_price(scenario: Scenario, value: Any) -> float | PriceSeries:
    """One price, or "00:00 = 0.12; 07:00 = 0.22". The last one lasts over midnight."""
    if "=" not in str(value):
        return typed.number(value)
    steps = {
        read_moment(scenario, time): typed.number(price) for time, price in typed.pairs(value, "07:00 = 0.2")
    }
    if has_clock(scenario):
        steps = {time % day_length(scenario): price for time, price in steps.items()}
    steps.setdefault(0, steps[max(steps)])
    times = sorted(steps)
    return build(PriceSeries, times=times, prices=[steps[time] for time in times])


OPERATIONS = (
    set_economics,
    use_catalogue_costs,
    set_plug_costs,
    set_site_costs,
    set_mean_price,
    set_total_plugs,
)
