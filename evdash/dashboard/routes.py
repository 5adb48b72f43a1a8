"""The JSON routes that the page's own scripts call. They are part of the page, not an API for others."""

import json
from collections.abc import Callable
from typing import Any, NoReturn

import flask
from plotly.io.json import to_json_plotly

from evdash.analysis.metrics.selection import highlight
from evdash.dashboard import forms
from evdash.dashboard.current import current_services, current_session
from evdash.dashboard.forms.solver import chosen_parameters
from evdash.dashboard.network import basemap, drawing, overlay
from evdash.dashboard.results.checks import check_results
from evdash.dashboard.results.headline_bar import headline_markup
from evdash.dashboard.sync.exchange import exchange
from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.user.session import UserSession
from evdash.scenario.files import whole_characters


class Request(dict[str, Any]):
    """An object that the page sent. A tab that was opened before an upgrade may leave something out."""

    def __missing__(self, key: str) -> NoReturn:
        raise InputError(f'The request lacks "{key}". Reload the page and try again.')


def _drawing(session: UserSession, request: Request) -> Any:
    return drawing.drawing(session.scenarios.get(request["scenario"]), known_roads=request.get("roads"))


def _basemap(session: UserSession, request: Request) -> Any:
    return basemap.basemap(session.scenarios.get(request["scenario"]), current_services().settings)


def _towns(session: UserSession, request: Request) -> Any:
    return basemap.town_labels(session.scenarios.get(request["scenario"]))


def _form(session: UserSession, request: Request) -> Any:
    scenario = session.scenarios.get(request["scenario"])
    options = session.workspaces.get(request["workspace"]).options
    defaults = {"time_limit": session.settings.solve_seconds}
    # Before a solve's first iteration, this could compile kernels or list the walks of a city.
    if request.get("iterating"):
        defaults |= chosen_parameters(scenario, options)
    return forms.form(request["page"], scenario, request["selection"], options, **defaults)


def _headline(_: UserSession, request: Request) -> Any:
    return {"markup": headline_markup(request["result"], request["baseline"])}


def _picture(session: UserSession, request: Request) -> Any:
    baseline = session.solves.result(request["baseline"]) if request.get("baseline") else None
    return overlay.picture(session.solves.result(request["result"]), baseline)


def _playback(session: UserSession, request: Request) -> Any:
    return overlay.frames(session.solves.result(request["result"]))


def _highlight(session: UserSession, request: Request) -> Any:
    return highlight(session.solves.result(request["result"]), request["selection"])._asdict()


_ROUTES: dict[str, Callable[[UserSession, Request], Any]] = {
    "sync": exchange,
    "drawing": _drawing,
    "basemap": _basemap,
    "towns": _towns,
    "form": _form,
    "headline": _headline,
    "check": check_results,
    "picture": _picture,
    "playback": _playback,
    "highlight": _highlight,
}


def register(server: flask.Flask) -> None:
    """Add POST api/<name>. A refusal is {"error": message}, with status 200."""

    @server.post("/api/<name>")
    def reply_to(name: str) -> flask.Response:
        if name not in _ROUTES:
            flask.abort(404)
        if not isinstance(flask.request.get_json(), dict):
            flask.abort(400)
        request = json.loads(whole_characters(flask.request.get_data(as_text=True)), object_hook=Request)
        try:
            reply = _ROUTES[name](current_session(), request)
        except InputError as error:
            reply = {"error": str(error), "missing": isinstance(error, Missing)}
        return flask.Response(to_json_plotly(reply), mimetype="application/json")
