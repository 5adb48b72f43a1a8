"""What is done to every response: protective headers, compression and a log line if it was slow."""

import logging
import time

from flask import Flask, Response, g, request
from flask_compress import Compress

log = logging.getLogger(__name__)

_SLOW_SECONDS = 3.0
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "frame-ancestors 'self'",
    # Addresses hold the ids of workspaces and links.
    "Referrer-Policy": "same-origin",
}


def finish_responses(server: Flask) -> None:
    """Add the hooks."""
    server.config.update(
        COMPRESS_REGISTER=False, COMPRESS_STREAMS=False, COMPRESS_MIN_SIZE=4000, COMPRESS_LEVEL=2
    )
    compress = Compress(server)
    server.before_request(_note_start)
    server.after_request(lambda response: response if _is_local() else compress.after_request(response))
    server.after_request(_finish)


def _note_start() -> None:
    g.began = time.monotonic()


def _finish(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if not (response.cache_control or response.get_etag()[0]):
        response.cache_control.no_store = True
    seconds = time.monotonic() - g.get("began", time.monotonic())
    if seconds > _SLOW_SECONDS:
        # The rule and not the path, which may hold a link's secret.
        log.info("%s %s took %.1f s.", request.method, request.url_rule, seconds)
    return response


def _is_local() -> bool:
    """Compressing would only delay a browser on this machine."""
    return request.remote_addr in ("127.0.0.1", "::1") and "X-Forwarded-For" not in request.headers
