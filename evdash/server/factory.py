"""Builds the Flask server with the dashboard on it."""

import logging

from flask import Flask, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from evdash.dashboard.current import SERVICES, current_services, current_session
from evdash.errors import InputError
from evdash.formats.limits import MAX_UPLOAD_BYTES
from evdash.memory import share_one_heap
from evdash.runs.errors import StorageError
from evdash.runs.services import Services
from evdash.server.access import guard_access
from evdash.server.browser_work import offer_browser_work
from evdash.server.cookies import use_cookies
from evdash.server.pages import explain_errors, problem
from evdash.server.proxy import behind_proxy
from evdash.server.responses import finish_responses
from evdash.settings import Settings

log = logging.getLogger(__name__)

# With room for the headers of many small files.
MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES * 3 // 2
# Parsed, JSON can take thirty times its size. Files come as forms, and are counted before they are parsed.
MAX_JSON_BYTES = 8_000_000


def create_app(settings: Settings) -> Flask:
    """The whole product as a WSGI application."""
    from evdash.dashboard.app import create_dashboard

    share_one_heap()
    server = create_server(settings)
    create_dashboard(server, url_prefix=settings.url_prefix)
    return server


def create_server(settings: Settings) -> Flask:
    """Everything but the dashboard. It raises StorageError if the data folder cannot be used."""
    services = Services(settings)
    server = Flask(__name__, static_folder=None)
    server.extensions[SERVICES] = services
    # Stated, so that FLASK_DEBUG in the environment cannot turn it on.
    server.config.update(DEBUG=False, MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES)
    server.wsgi_app = behind_proxy(server.wsgi_app, settings)  # type: ignore[method-assign,assignment]
    # At the first request and not now, because threads would not survive gunicorn's fork.
    server.before_request(services.start)
    guard_access(server)
    server.before_request(_limit_json)
    use_cookies(server, services)
    offer_browser_work(server)
    finish_responses(server)
    explain_errors(server)
    server.add_url_rule("/healthz", "healthz", _health)
    server.add_url_rule("/share/<share_id>", "share", _open_share)
    return server


def _limit_json() -> None:
    if request.is_json:
        request.max_content_length = MAX_JSON_BYTES


def _health() -> ResponseReturnValue:
    services = current_services()
    try:
        services.storage.check()
    except StorageError as error:
        log.error("The health check of %s failed: %s", services.settings.data, error)
        return jsonify(status=str(error)), 503
    return jsonify(status="ok", solver="ready" if services.ready else "compiling")


def _open_share(share_id: str) -> ResponseReturnValue:
    session = current_session()
    try:
        workspace_id = session.shares.open(share_id)
    except StorageError:
        raise
    except InputError as error:
        return problem(404, "This link does not open", str(error))
    return redirect(f"{session.settings.url_prefix}?w={workspace_id}")
