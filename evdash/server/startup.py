"""What every way of starting the server does: logs, warnings and a clean end."""

import atexit
import gc
import ipaddress
import logging
import sys

from flask import Flask

from evdash.dashboard.current import services_of
from evdash.runs.services import Services
from evdash.server.factory import create_app
from evdash.settings import Settings, misspelt_variables

log = logging.getLogger(__name__)

_SWITCH_SECONDS = 0.001


def prepare(settings: Settings) -> Flask:
    """The application, in a process that is set up to serve it."""
    # The form of gunicorn's own lines.
    logging.basicConfig(
        format="[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s", datefmt="%Y-%m-%d %H:%M:%S %z"
    )
    logging.getLogger("evdash").setLevel(logging.INFO)
    for warning in misspelt_variables():
        log.warning(warning)
    # A request gives up the interpreter at every query, and by default waits 5 ms to get it back.
    sys.setswitchinterval(_SWITCH_SECONDS)
    server = create_app(settings)
    # Each full collection would otherwise walk all that was imported, and no request is answered meanwhile.
    gc.freeze()
    atexit.register(services_of(server).close)
    log.info("Saved work is in %s.", settings.data)
    return server


def warn_if_open(host: str, services: Services) -> None:
    """Say so when other machines can reach a server that has no password."""
    if services.is_open() and not ipaddress.ip_address(host).is_loopback:
        log.warning(
            "Listening on %s without a password: anybody who can reach this machine can run solves and "
            "store work on it. Set EVDASH_PASSWORD, or add accounts with `evdash users add`.",
            host,
        )
    # gunicorn forks next, and a connection must not cross a fork.
    services.storage.close()
