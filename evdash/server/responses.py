"""What is done to every response: protective headers, compression and a log line if it was slow."""

import gzip
import logging
import time

from flask import Flask, Response, g, request

from evdash.runs.recent import Recent

log = logging.getLogger(__name__)

_SLOW_SECONDS = 3.0
_WORTH_COMPRESSING = 4000
_TEXT = ("application/json", "application/javascript", "text/javascript", "text/css", "text/html")
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "frame-ancestors 'self'",
    # Addresses hold the ids of workspaces and links.
    "Referrer-Policy": "same-origin",
}

_bundles = Recent[bytes](20e6, len)


def finish_responses(server: Flask) -> None:
    """Add the hooks."""
    server.before_request(_note_start)
    server.after_request(_finish)


def _note_start() -> None:
    g.began = time.monotonic()


def _finish(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if not (response.cache_control or response.get_etag()[0]):
        response.cache_control.no_store = True
    if _should_compress(response):
        _compress(response)
    seconds = time.monotonic() - g.get("began", time.monotonic())
    if seconds > _SLOW_SECONDS:
        # The rule and not the path, which may hold a link's secret.
        log.info("%s %s took %.1f s.", request.method, request.url_rule, seconds)
    return response


def _should_compress(response: Response) -> bool:
    on_this_machine = request.remote_addr in ("127.0.0.1", "::1") and "X-Forwarded-For" not in request.headers
    return (
        not (on_this_machine or response.is_streamed or response.content_encoding)
        and response.status_code == 200
        and response.mimetype in _TEXT
        and (response.content_length or 0) >= _WORTH_COMPRESSING
        and request.accept_encodings["gzip"] > 0
    )


def _compress(response: Response) -> None:
    data = response.get_data()
    if request.path.startswith("/_dash-component-suites/"):
        # Megabytes of scripts, the same for a whole class.
        response.set_data(_bundles.get((request.path, len(data)), lambda: gzip.compress(data, 6)))
    else:
        response.set_data(gzip.compress(data, 1))
    response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
