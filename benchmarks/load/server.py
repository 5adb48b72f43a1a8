"""A real server on this machine's loopback address, for benchmarks and tests."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self

import psutil

ROOT = Path(__file__).resolve().parents[2]
SERVE = (sys.executable, "-m", "evdash", "serve", "--port", "{port}")
GUNICORN = (sys.executable, "-m", "gunicorn", "--bind", "127.0.0.1:{port}", "app:server")

# A first start compiles the solver.
_START_SECONDS = 900


def free_port() -> int:
    """A loopback port that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    """Runs `command` with its data and log in `folder`. It can be started again after a stop."""

    def __init__(
        self,
        folder: Path,
        *,
        command: Sequence[str] = SERVE,
        env: Mapping[str, str] | None = None,
        cwd: Path = ROOT,
    ) -> None:
        self.port = free_port()
        self.data = folder / "data"
        self.log = folder / "server.log"
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("EVDASH_")}
        self.env = {**inherited, "EVDASH_DATA": str(self.data), **(env or {})}
        self.url = f"http://127.0.0.1:{self.port}{self.env.get('EVDASH_URL_PREFIX', '/')}"
        self._command = [word.replace("{port}", str(self.port)) for word in command]
        self._cwd = cwd

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, *, solver: bool = True) -> Self:
        """Start, and wait until it answers and, with `solver`, is ready to solve."""
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._cwd, env=self.env, stdout=log, stderr=log, start_new_session=True
            )
        deadline = time.monotonic() + _START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                if self.health().get("solver") == "ready" or not solver:
                    return self
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self) -> int:
        """Send SIGTERM, as `docker stop` does, and give the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(10)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self) -> int:
        """End the server and its workers without warning."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        return self.process.wait()

    def health(self) -> dict[str, Any]:
        """The answer of /healthz."""
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
            connection.request("GET", "/healthz")
            return dict(json.load(connection.getresponse()))

    def workers(self) -> list[psutil.Process]:
        """gunicorn's workers."""
        return list(psutil.Process(self.process.pid).children())
