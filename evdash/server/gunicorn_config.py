"""gunicorn's settings for evdash: `gunicorn -c python:evdash.server.gunicorn_config evdash.wsgi:server`."""

from typing import Any

from evdash.dashboard.current import services_of
from evdash.server.startup import warn_if_open

workers = 2
worker_class = "gthread"
threads = 8
# The workers share the imported code, and a dead one is replaced at once.
preload_app = True
timeout = 120
# With the time that solves get to stop, this stays under the ten seconds of `docker stop`.
graceful_timeout = 8
keepalive = 5
control_socket_disable = True


def when_ready(arbiter: Any) -> None:
    """Warn if other machines can reach a server that asks for no password."""
    for listener in arbiter.LISTENERS:
        if isinstance(address := listener.getsockname(), tuple):
            warn_if_open(address[0], services_of(arbiter.app.wsgi()))


def post_worker_init(worker: Any) -> None:
    """Prepare the solver before the first visitor comes."""
    services_of(worker.wsgi).start()


def worker_exit(arbiter: Any, worker: Any) -> None:
    """Hand running solves back to the queue."""
    # The arbiter also calls this, for workers that have vanished.
    if application := getattr(worker, "wsgi", None):
        services_of(application).close()
