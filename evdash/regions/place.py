"""From what a user types to a part of the world: a country, a town with a radius, or a box."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from math import pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.errors import InputError
from evdash.geodata.sphere import KM_PER_DEGREE, Box, distance_km
from evdash.geodata.towns import countries, folded, spellings, towns, us_states
from evdash.hints import listed, quoted
from evdash.regions import limits

DEFAULT_RADIUS_KM = 100
# A town is meant without doubt if it is so many times as large as the next of its name.
_DOMINANCE = 8
_MOST_SUGGESTIONS = 6
_SUGGESTED_TOWNS = 12_000
# Washington and New York mean the cities.
_CITY_BEFORE_STATE = 500_000
_BOX_HELP = "Give west, south, east and north in degrees, such as -10.5,51.4,-5.4,55.4."
_NATIONS = {"EN": "England", "SC": "Scotland", "WL": "Wales", "NI": "Northern Ireland"}
# English names that GeoNames spells in another way.
_OTHER_NAMES = {
    "AE": "UAE", "BA": "Bosnia", "BN": "Brunei Darussalam",
    "CD": "DR Congo|DRC|Congo Kinshasa", "CG": "Congo Brazzaville", "CI": "Cote d'Ivoire",
    "CV": "Cape Verde|Cabo Verde", "CZ": "Czech Republic|Czechia",
    "GB": "UK|Britain|Great Britain", "IE": "Republic of Ireland", "KR": "Republic of Korea",
    "MK": "Macedonia", "MM": "Burma", "MO": "Macau", "NL": "Holland", "PS": "Palestine",
    "RU": "Russian Federation", "SZ": "Swaziland", "TL": "East Timor", "TR": "Türkiye|Turkey",
    "US": "United States of America", "VA": "Vatican City", "VN": "Viet Nam",
}  # fmt: skip


class Place(NamedTuple):
    """A part of the world."""

    name: str
    towns: NDArray[np.intp]
    """The indices of its towns, the largest first."""
    side_km: float
    """The side of a square of its area, which sets how much detail is kept."""


class UnknownPlace(InputError):
    """A name that is misspelt or ambiguous. Each suggestion is a name that works."""

    def __init__(self, problem: str, suggestions: Sequence[str] = ()) -> None:
        advice = "Give a country in English or by its ISO code, a town, or a box of coordinates."
        super().__init__(f"{problem} " + (f"Did you mean {listed(suggestions)}?" if suggestions else advice))
        self.problem = problem if suggestions else str(self)
        self.suggestions = list(suggestions)


def find_place(name: str | Sequence[float], radius_km: float | None = None) -> Place:
    """The place that a name or a box stands for. With a radius, the name is a town's."""
    if not isinstance(name, str) or re.fullmatch(
        r"[-+−\d.,;\s]*\d[-+−\d.,;\s]*", name[: limits.LONGEST_NAME]
    ):
        if radius_km is not None:
            raise InputError("A box has no radius. Leave the radius out, or name a town.")
        return _box(name)
    if len(name) > limits.LONGEST_NAME:
        raise InputError(f"The name has {len(name):,} characters. Give at most {limits.LONGEST_NAME}.")
    if not folded(name):
        raise UnknownPlace("The place has no name.")
    if radius_km is None:
        return _country(name) or _state(name) or _around(_town(name), DEFAULT_RADIUS_KM)
    radius_km = limits.within(radius_km, limits.RADIUS_KM, "The radius in km")
    if (country := _country(name)) and not set(_towns_named(name)) & set(country.towns.tolist()):
        raise InputError(f"{country.name} is a country, which has no radius. Leave it out, or name a town.")
    return _around(_town(name), radius_km)


def _key(name: str) -> str:
    return re.sub(
        r"^the |\bst\b", lambda word: "saint" if word[0] == "st" else "", folded(name.replace("&", "and"))
    )


def _country_codes() -> dict[str, str]:
    return {
        _key(name): code
        for code, country in countries().items()
        for name in (country.name, code, country.long_code, *_OTHER_NAMES.get(code, code).split("|"))
    }


def _country(name: str) -> Place | None:
    codes = _country_codes()
    code = codes.get(_key(name)) or codes.get(_key(name.replace(".", "")))
    if code is None:
        return None
    country = countries()[code]
    return Place(country.name, np.flatnonzero(towns().country == code), sqrt(max(country.area_km2, 1)))


def _states() -> dict[tuple[str, str], str]:
    by_country = {"US": us_states(), "GB": _NATIONS}
    return {(country, code): name for country, names in by_country.items() for code, name in names.items()}


def _state(name: str) -> Place | None:
    world = towns()
    for (country, code), state in _states().items():
        if folded(name) not in (folded(state), folded(f"{state} state")):
            continue
        if any(world.population[town] > _CITY_BEFORE_STATE for town in _towns_named(name, exactly=False)):
            return None
        members = np.flatnonzero((world.country == country) & (world.state == code))
        return Place(state, members, sqrt(_area_km2(Box.around(world.point[members]))))
    return None


def _box(given: str | Sequence[float]) -> Place:
    try:
        numbers = re.split(r"[,;\s]+", given.replace("−", "-").strip()) if isinstance(given, str) else given
        west, south, east, north = map(float, numbers)
    except (TypeError, ValueError):
        raise InputError(f"The box {quoted(given)} is not four numbers. {_BOX_HELP}") from None
    name = f"{west:g}, {south:g}, {east:g}, {north:g}"
    if not (-90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180 and west != east):
        raise InputError(f"{name} is not a box on Earth. {_BOX_HELP}")
    box = Box(west, south, east if east > west else east + 360, north)
    if (area := _area_km2(box)) > limits.LARGEST_AREA_KM2:
        raise InputError(
            f"The box {name} covers {area:,.0f} km²; the limit is {limits.LARGEST_AREA_KM2:,}. {_BOX_HELP}"
        )
    members = np.flatnonzero(box.holds(towns().point))
    if not len(members):
        raise InputError(f"The box {name} holds no town. {_BOX_HELP}")
    return Place(f"The {towns().name[members[0]]} region", members, sqrt(area))


def _area_km2(box: Box) -> float:
    height = np.degrees(np.sin(np.radians(box.north)) - np.sin(np.radians(box.south)))
    return float(KM_PER_DEGREE**2 * (box.east - box.west) * height)


def _around(town: int, radius_km: float) -> Place:
    world = towns()
    members = np.flatnonzero(distance_km(world.point, world.point[town]) <= radius_km)
    return Place(f"{radius_km:g} km around {world.name[town]}", members, radius_km * sqrt(pi))


def _towns_named(name: str, *, exactly: bool = False) -> list[int]:
    """The towns of that name, the largest first. Unless `exactly`, their other names count too."""
    wanted = f"|{folded(name)}|"
    return [
        town
        for town, names in enumerate(spellings())
        if (names.startswith(wanted) if exactly else wanted in names)
    ]


def _town(text: str) -> int:
    world = towns()
    name, *qualifiers = [part.strip() for part in text.split(",") if part.strip()]
    named = _towns_named(name)
    found = [town for town in named if all(_lies_in(town, qualifier) for qualifier in qualifiers)]
    if not found:
        suggestions = _full_names(named) or _similar(name)
        raise UnknownPlace(f"There is no country or town {quoted(text.strip())}.", suggestions)
    # A town's own name counts for more than the same word as a nickname or a former name of another.
    own = set(_towns_named(name, exactly=True))
    weight = {town: (world.population[town] + 1) / (1 if town in own else _DOMINANCE) for town in found}
    found.sort(key=lambda town: -weight[town])
    labels = _full_names(found)
    if len(labels) > 1 and weight[found[0]] < _DOMINANCE * weight[found[1]]:
        raise UnknownPlace(f"Several towns are called {quoted(name)}.", labels)
    if not qualifiers and world.population[found[0]] < 15_000 and (similar := _similar_countries(name, 0.85)):
        raise UnknownPlace(f"{quoted(name)} is a small town, or a misspelt country.", [*similar, *labels])
    return found[0]


def _lies_in(town: int, qualifier: str) -> bool:
    world = towns()
    state = world.country[town], world.state[town]
    if state in _states() and folded(qualifier) in (folded(_states()[state]), folded(state[1])):
        return True
    return bool(_country_codes().get(_key(qualifier)) == world.country[town])


def _full_names(found: Sequence[int]) -> list[str]:
    """Names that tell towns apart. Of two in one country or state, only the larger can be named."""
    world = towns()
    names = []
    for town in found:
        state = us_states().get(world.state[town]) if world.country[town] == "US" else None
        names.append(f"{world.name[town]}, {state or countries()[world.country[town]].name}")
    return list(dict.fromkeys(names))[:_MOST_SUGGESTIONS]


def _similar_countries(name: str, likeness: float) -> list[str]:
    codes = {key: code for key, code in _country_codes().items() if len(key) > 3}
    containing = [key for key in codes if _key(name) in key.split()]
    keys = containing + get_close_matches(_key(name), codes, 3, likeness)
    return list(dict.fromkeys(countries()[codes[key]].name for key in keys))[:_MOST_SUGGESTIONS]


def _similar(name: str) -> list[str]:
    largest = {
        names.split("|")[1]: town for town, names in reversed(list(enumerate(spellings()[:_SUGGESTED_TOWNS])))
    }
    close = [largest[key] for key in get_close_matches(folded(name), largest, 3, 0.8)]
    return [*_similar_countries(name, 0.72), *_full_names(close)][:_MOST_SUGGESTIONS]
