"""What a real browser asks of the server, so that simulated users ask the same."""

import json
from typing import Any, NamedTuple

from benchmarks.load.tab import Json
from tests.browser.workbench import LAPTOP, Workbench, browsing

_PAGE = ("", "_dash-layout", "_dash-dependencies")
_KEYS = ("workspace.id", "scenario.key", "result.key", "baseline.key", "baseline.id")
CHECK = "api/check"


class Request(NamedTuple):
    """A panel's request. In `body`, <result.key> and the like stand for the tab's keys."""

    path: str
    body: str

    def filled(self, shown: Json) -> bytes:
        """The body for a tab that shows this."""
        body = self.body
        for key in _KEYS:
            part, field = key.split(".")
            body = body.replace(f"<{key}>", (shown[part] or {}).get(field) or "")
        return body.encode()


class Recording(NamedTuple):
    """The paths that a page load and a first visit get, and the panels' requests by their cause."""

    page: tuple[str, ...]
    files: list[str]
    on_load: list[Request]
    on_edit: list[Request]
    on_first_result: list[Request]
    on_result: list[Request]  # beside the baseline that a first edit pins


def record(url: str, node: str) -> Recording:
    """Open the page in Chromium, and place a station at the node."""
    seen: list[Any] = []
    with browsing() as browser:
        bench = Workbench(browser.new_page(viewport=LAPTOP), url)
        bench.page.on("request", lambda request: seen.append(request))
        bench.page.set_default_timeout(300_000)
        bench.open()
        paths = [request.url.removeprefix(url) for request in seen if request.method == "GET"]
        files = [path for path in paths if path not in _PAGE and not path.startswith(("data:", "blob:"))]
        on_load, on_first_result = _panels(bench, seen)
        seen.clear()
        bench.click_node(node)
        bench.page.wait_for_function("window.evdash.state.checked")
        on_edit, on_result = _panels(bench.settle(), seen)
    return Recording(_PAGE, files, on_load, on_edit, on_first_result, on_result)


def _panels(bench: Workbench, seen: list[Any]) -> tuple[list[Request], list[Request]]:
    """The last request of each panel: those that need no result, and the others."""
    keys = {value: f"<{key}>" for key in _KEYS if (value := bench.state(key.replace(".", "?.")))}
    last = {}
    for request in seen:
        path, body = request.url.removeprefix(bench.url), request.post_data
        if body and path != "api/sync":
            for key, placeholder in keys.items():
                body = body.replace(key, placeholder)
            last[path, json.loads(body).get("output")] = Request(path, body)
    later = [request for request in last.values() if "<result.key>" in request.body]
    return [request for request in last.values() if request not in later], later
