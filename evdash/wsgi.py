"""The WSGI entry, set up from the environment: `gunicorn evdash.wsgi:server`."""

import sys

from evdash.errors import InputError
from evdash.server.startup import prepare
from evdash.settings import load_settings

__all__ = ["server"]

# gunicorn gives up on a worker that ends with this code, and would restart any other for ever.
_BOOT_ERROR = 3

try:
    server = prepare(load_settings())
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(_BOOT_ERROR)
