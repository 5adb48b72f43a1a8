"""`gunicorn app:server` and `python app.py` both serve the dashboard."""

import sys

if __name__ == "__main__":
    from evdash.cli import run

    sys.exit(run(["serve", *sys.argv[1:]]))

from evdash.wsgi import server

__all__ = ["server"]
