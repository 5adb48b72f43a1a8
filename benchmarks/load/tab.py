"""A browser tab without a browser: it speaks to the server as assets/workbench/sync.js does."""

import json
import time
from collections.abc import Callable
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

Json = dict[str, Any]

# gunicorn closes a connection that has been idle for five seconds.
_IDLE_SECONDS = 4.0
_PATIENCE_SECONDS = 120.0


class Refused(Exception):
    """The server answered with an error."""


class Tab:
    """`shown` is the last reply of the workbench. `timed` hears of every request: its kind and seconds."""

    def __init__(
        self, url: str, *, cookie: str = "", timed: Callable[[str, float], None] = lambda *_: None
    ) -> None:
        address = urlsplit(url)
        if address.hostname != "127.0.0.1":
            raise ValueError("Only a server on this machine may be driven.")
        self.cookie = cookie
        self.shown: Json = {}
        self._prefix = address.path
        self._connection = HTTPConnection(address.netloc, timeout=_PATIENCE_SECONDS)
        self._timed = timed
        self._used = self._run_seen = 0.0
        self._cursor = -1

    def request(self, kind: str, path: str, body: bytes | None = None, form: bool = False) -> bytes:
        """GET the path, or POST the body to it."""
        began = time.perf_counter()
        if began - self._used > _IDLE_SECONDS:
            self.close()
        media = "application/x-www-form-urlencoded" if form else "application/json"
        headers = {"Cookie": self.cookie, "Content-Type": media}
        try:
            self._connection.request("GET" if body is None else "POST", self._prefix + path, body, headers)
            response = self._connection.getresponse()
            content = response.read()
        except OSError:
            self.close()
            raise
        self._used = time.perf_counter()
        self._timed(kind, self._used - began)
        self.cookie = response.headers.get("Set-Cookie", self.cookie).split(";")[0]
        if response.status >= 400:
            raise Refused(f"{path}: status {response.status}: {content[:300]!r}")
        return content

    def close(self) -> None:
        """Hang up. The next request may reach another worker."""
        self._connection.close()

    def sign_in(self, password: str, name: str = "") -> None:
        """Fill in the login form."""
        self.request("login", "login", urlencode({"name": name, "password": password}).encode(), form=True)

    def ask(self, question: str, request: Json, kind: str = "panel") -> Any:
        """Call one of the page's JSON routes."""
        reply = json.loads(self.request(kind, f"api/{question}", json.dumps(request).encode()))
        if isinstance(reply, dict) and reply.get("error"):
            raise Refused(reply["error"])
        return reply

    def send(self, do: str | None = None, **arguments: Any) -> Json:
        """Give a command, or without one ask for progress."""
        workspace, run = self.shown.get("workspace", {}), self.shown.get("run") or {}
        request = {
            "workspace": workspace.get("id"),
            "revision": workspace.get("revision"),
            "scenario": self.shown.get("scenario", {}).get("key"),
            "run": run.get("id"),
            "cursor": self._cursor,
            "command": do and {"do": do, **arguments},
        }
        self.shown = self.ask("sync", request, "command" if do else "progress")
        now = self.shown["run"] or {}
        if now.get("id") != run.get("id"):
            self._run_seen, self._cursor = time.monotonic(), -1
        if now.get("rows"):
            self._cursor = now["rows"][-1][0]
        return self.shown

    def edit(self, op: str, **arguments: Any) -> Json:
        """Make one edit of `evdash.scenario.edits`."""
        return self.send("edit", edit={"op": op, **arguments})

    @property
    def running(self) -> bool:
        """Whether the page would go on polling."""
        return bool(self.shown["run"] and self.shown["run"]["active"])

    def poll(self) -> Json:
        """Rest as long as the page does, then ask for progress."""
        time.sleep(min(0.25, 0.04 + (time.monotonic() - self._run_seen) / 20))
        return self.send()

    def wait(self, until: Callable[[Json], Any] = lambda _: False) -> Json:
        """Poll until the solve has ended, or the reply satisfies `until`."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self.running and not until(self.shown):
            if time.monotonic() > deadline:
                raise TimeoutError(f"The solve does not end: {self.shown['status']}")
            self.poll()
        return self.shown
