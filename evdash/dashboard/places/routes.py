"""Building a place for the page. The answer streams its progress, and hanging up cancels it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from typing import Any
from urllib.parse import urlsplit

import flask
from dash import Dash
from portalocker import AlreadyLocked, LockFlags

from evdash.dashboard.current import current_services, current_session
from evdash.errors import InputError
from evdash.geodata.towns import countries
from evdash.regions.process import messages
from evdash.runs.locks import file_lock
from evdash.runs.user.session import UserSession
from evdash.scenario.catalogue.vehicles import ELECTRIC_SHARE
from evdash.scenario.models import Scenario, build
from evdash.settings import Settings

# How many run at once on the whole server. Nominatim and Overpass ask for one request at a time.
_SLOTS = {"region": 2, "city": 1}
_LARGEST_REQUEST_BYTES = 10_000


def register(app: Dash) -> None:
    """Add the routes."""
    app.server.add_url_rule("/api/place-choices", "place_choices", _choices, methods=["POST"])
    app.server.add_url_rule("/api/place", "place", _place, methods=["POST"])


def _choices() -> flask.Response:
    settings = current_services().settings
    hosts = dict.fromkeys(urlsplit(url).hostname for url in (settings.nominatim_url, settings.overpass_url))
    return flask.jsonify(
        countries=sorted(country.name for country in countries().values()),
        evPercent=100 * ELECTRIC_SHARE,
        city={"hosts": list(hosts), "km2": settings.max_city_km2} if settings.city_download else None,
    )


def _place() -> flask.Response:
    flask.request.max_content_length = _LARGEST_REQUEST_BYTES
    request = flask.request.get_json()
    if not (isinstance(request, dict) and isinstance(request.get("name"), str)):
        flask.abort(400)
    lines = (f"{json.dumps(message)}\n" for message in _build(current_session(), request))
    # Without the header, nginx would hold the progress back until the end.
    return flask.Response(lines, mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})


def _build(session: UserSession, request: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Progress, and last the new workspace, an error, or {"busy": true} for the page to ask again."""
    kind = "city" if request.get("kind") == "city" else "region"
    try:
        order = _order(kind, request, session.settings)
        with ExitStack() as held:
            if not _take_slot(held, kind, session.settings):
                yield {"busy": True}
                return
            for message in held.enter_context(closing(messages(order))):
                if "scenario" in message:
                    yield {"workspace": session.workspaces.create(build(Scenario, **message["scenario"])).id}
                else:
                    yield message
    except InputError as error:
        yield {"error": str(error)}


def _order(kind: str, request: dict[str, Any], settings: Settings) -> dict[str, Any]:
    if kind == "region":
        return {
            key: request[key] for key in ("name", "radius_km", "towns", "trips", "ev_share") if key in request
        }
    if not settings.city_download:
        raise InputError("This server does not download cities. Import an OpenStreetMap file instead.")
    services = settings.nominatim_url, settings.overpass_url, settings.max_city_km2
    return {"name": request["name"], "radius_km": request.get("radius_km"), "services": services}


def _take_slot(held: ExitStack, kind: str, settings: Settings) -> bool:
    for slot in range(_SLOTS[kind]):
        with suppress(AlreadyLocked):
            path = settings.data / f"{kind}-{slot}.lock"
            held.enter_context(file_lock(path, LockFlags.EXCLUSIVE | LockFlags.NON_BLOCKING))
            return True
    return False
