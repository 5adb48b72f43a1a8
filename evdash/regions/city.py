"""A city's streets and chargers, downloaded from OpenStreetMap through OSMnx.

OSMnx keeps its settings in globals and cannot be interrupted, so this runs in a process of its own.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from math import floor, sqrt
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import osmnx
import requests
import shapely
from pyproj import Geod

from evdash.errors import InputError
from evdash.formats.from_osmnx import scenario_from_graph
from evdash.geodata.cache import cache_folder
from evdash.hints import quoted
from evdash.regions import limits
from evdash.scenario.models import Scenario

# In a larger area, side streets would multiply the network and add nothing to the choice of sites.
ALL_STREETS_KM2 = 25
_MAIN_STREETS = (
    '["highway"~"^(motorway|trunk|primary|secondary|tertiary)(_link)?$"]["area"!~"yes"]["access"!~"private"]'
)
_CACHE_DAYS = 30
_CACHE_BYTES = 500e6
# After these, OSMnx waits 55 seconds and asks again.
_BUSY = (429, 504)


class Services(NamedTuple):
    """Where to ask, and for how much."""

    nominatim_url: str
    overpass_url: str
    max_km2: float


def city(name: str, radius_km: float | None, services: Services, report: Callable[[str], object]) -> Scenario:
    """A weekday on the streets within a city's boundary, or in a square that reaches `radius_km` from it."""
    name = " ".join(name.split())
    if not 0 < len(name) <= limits.LONGEST_NAME:
        raise InputError(f"Give the city's name, in at most {limits.LONGEST_NAME} characters.")
    if radius_km is not None:
        radius_km = limits.within(radius_km, (0.2, _widest_radius(services)), "The radius in km")
    _configure(services, report)
    try:
        report("Finding the city")
        area = _area(name, radius_km, services)
        report("Downloading the streets")
        main_only = _km2(area) > ALL_STREETS_KM2
        graph = _streets(name, area, main_only)
        report("Downloading the chargers")
        chargers = _chargers(area)
    except requests.RequestException as error:
        host = urlsplit(str(error.request.url)).hostname if error.request else "OpenStreetMap"
        raise InputError(
            f"The server cannot reach {host}, so it seems to be offline. Build the region around the town "
            "from the installed data, or import an OpenStreetMap file."
        ) from None
    report("Adding trips")
    scenario = scenario_from_graph(graph, chargers, name=name).scenario
    if not main_only:
        return scenario
    note = f"Side streets are left out, as the area is over {ALL_STREETS_KM2} km²."
    return scenario.replace(notes=[*scenario.notes, note])


def _configure(services: Services, report: Callable[[str], object]) -> None:
    def check(response: requests.Response, **_: Any) -> None:
        host = urlsplit(response.url).hostname
        if response.status_code in _BUSY:
            report(f"{host} is busy. Asking again in a minute")
        elif not response.is_redirect and (problem := _problem(response)):
            raise InputError(f"{host} {problem}. Try again later, or with a smaller radius.")

    settings = osmnx.settings
    settings.nominatim_url = services.nominatim_url
    settings.overpass_url = services.overpass_url
    settings.requests_kwargs = {"hooks": {"response": check}}
    # Both services ask to be told which application calls.
    settings.http_user_agent = f"evdash/{metadata.version('evdash')} OSMnx/{osmnx.__version__}"
    settings.http_referer = "evdash"
    # OSMnx would ask Google for a host that does not resolve.
    settings.doh_url_template = None
    # Its look at Overpass's free slots idles a minute when offline. One request at a time needs one slot.
    settings.overpass_rate_limit = False
    settings.cache_folder = cache_folder() / "openstreetmap"
    settings.use_cache = _tidied(settings.cache_folder)


def _problem(response: requests.Response) -> str | None:
    if not response.ok:
        return f"refused the request (error {response.status_code})"
    if response.content.lstrip()[:1] not in (b"[", b"{"):
        return "did not answer with map data"
    # Overpass ends an answer that it cut short with a remark, and OSMnx would use the part.
    if b'"remark"' in response.content.rpartition(b"]")[2]:
        return "sent only a part of the data"
    return None


def _tidied(folder: Path) -> bool:
    """Drop cached answers that are old, past the budget or cut short. False if the folder is unusable."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        total = 0
        for path in sorted(folder.glob("*.json"), key=lambda path: -path.stat().st_mtime):
            status = path.stat()
            total += status.st_size
            with path.open("rb") as file:
                file.seek(max(status.st_size - 2, 0))
                whole = file.read() in (b"]}", b"}]", b"[]")
            if not whole or total > _CACHE_BYTES or time.time() - status.st_mtime > _CACHE_DAYS * 86_400:
                path.unlink()
        return os.access(folder, os.W_OK)
    return False


def _area(name: str, radius_km: float | None, services: Services) -> Any:
    try:
        if radius_km is not None:
            return shapely.box(*osmnx.utils_geo.bbox_from_point(osmnx.geocode(name), 1000 * radius_km))
        boundary = shapely.make_valid(osmnx.geocode_to_gdf(name).geometry.iloc[0], method="structure")
    except InputError:
        raise
    except TypeError:
        raise InputError(f"OpenStreetMap has no boundary of {quoted(name)}. Give a radius.") from None
    except ValueError:
        raise InputError(
            f"OpenStreetMap has no place {quoted(name)}. Check the spelling, or add the country."
        ) from None
    if (km2 := _km2(boundary)) > services.max_km2:
        raise InputError(
            f"{quoted(name)} covers {km2:,.0f} km², and this server fetches at most {services.max_km2:,g}. "
            f"Give a radius of up to {_widest_radius(services):g} km."
        )
    return boundary


def _streets(name: str, area: Any, main_only: bool) -> Any:
    try:
        return osmnx.graph_from_polygon(
            area, network_type="drive", custom_filter=_MAIN_STREETS if main_only else None
        )
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"OpenStreetMap has no streets for cars in {quoted(name)}. Give a wider radius."
        ) from None


def _chargers(area: Any) -> Any:
    try:
        return osmnx.features_from_polygon(area, {"amenity": "charging_station"})
    except InputError:
        raise
    except ValueError:
        # That is how OSMnx says that there are none.
        return None


def _km2(area: Any) -> float:
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(area))[0]) / 1e6


def _widest_radius(services: Services) -> float:
    return floor(10 * sqrt(services.max_km2) / 2) / 10
