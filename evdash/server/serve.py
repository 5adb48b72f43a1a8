"""`evdash serve`: gunicorn on Linux, and one threaded process where forking is unsafe or impossible."""

import errno
import logging
import signal
import socket
import sys
from contextlib import suppress

from flask import Flask
from werkzeug.serving import make_server

from evdash.dashboard.current import services_of
from evdash.errors import InputError
from evdash.server.startup import prepare, warn_if_open
from evdash.settings import Settings


def serve(settings: Settings, host: str, port: int) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    with _listen(host, port) as listener:
        server = prepare(settings)
        shown = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        address = f"http://{shown}:{listener.getsockname()[1]}{settings.url_prefix}"
        print(f"evdash is at {address} (Ctrl-C stops it)", flush=True)
        if sys.platform == "linux":
            _serve_with_gunicorn(server, listener, settings.workers)
        else:
            _serve_with_threads(server, listener)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Stop that program, or choose another --port.") from None
        if error.errno == errno.EACCES:
            raise InputError(
                f"This user may not listen on port {port}. Choose a --port above 1023."
            ) from None
        raise InputError(
            f'--host "{host}" is not an address of this machine. '
            "Use 127.0.0.1 for this machine alone, or 0.0.0.0 for its networks."
        ) from None


def _serve_with_gunicorn(server: Flask, listener: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    from evdash.server import gunicorn_config

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            chosen = vars(gunicorn_config) | {
                "bind": f"fd://{listener.detach()}",
                "workers": workers,
                "loglevel": "warning",
            }
            for name in chosen.keys() & self.cfg.settings.keys():
                self.cfg.set(name, chosen[name])

        def load(self) -> Flask:
            return server

    Application().run()


def _serve_with_threads(server: Flask, listener: socket.socket) -> None:
    services = services_of(server)
    host, port = listener.getsockname()[:2]
    warn_if_open(host, services)
    # One line per poll would bury everything else.
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    services.start()
    with suppress(KeyboardInterrupt):
        make_server(host, port, server, threaded=True, fd=listener.fileno()).serve_forever()
    services.close()
