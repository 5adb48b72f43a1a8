"""What a real browser asks of the server, so that simulated users ask the same."""

import json
from typing import Any, NamedTuple

from benchmarks.load.tab import Json
from tests.browser.workbench import LAPTOP, Workbench, browsing

_PAGE = ("", "_dash-layout", "_dash-dependencies")
_KEYS = {"workspace": "workspace.id", "scenario": "scenario.key", "result": "result.key"}


class Request(NamedTuple):
    """A panel's request. In `body`, <workspace>, <scenario> and <result> stand for the tab's keys."""

    path: str
    body: str

    def filled(self, shown: Json) -> bytes:
        """The body for a tab that shows this."""
        body = self.body.replace("<workspace>", shown["workspace"]["id"])
        body = body.replace("<scenario>", shown["scenario"]["key"])
        return body.replace("<result>", (shown["result"] or {}).get("key", "")).encode()


class Recording(NamedTuple):
    """The paths that a page load and a first visit get, and the panels' requests by their cause."""

    page: tuple[str, ...]
    files: list[str]
    on_load: list[Request]
    on_edit: list[Request]
    on_result: list[Request]


def record(url: str, node: str) -> Recording:
    """Open the page in Chromium, and place a station at the node."""
    seen: list[Any] = []
    with browsing() as browser:
        bench = Workbench(browser.new_page(viewport=LAPTOP), url)
        bench.page.on("request", lambda request: seen.append(request))
        bench.open()
        paths = [request.url.removeprefix(url) for request in seen if request.method == "GET"]
        files = [path for path in paths if path not in _PAGE and not path.startswith(("data:", "blob:"))]
        on_load = _panels(bench, seen)
        seen.clear()
        bench.click_node(node)
        later = _panels(bench.settle(), seen)
    on_result = [request for request in later if "<result>" in request.body]
    on_edit = [request for request in later if request not in on_result]
    return Recording(_PAGE, files, [r for r in on_load if "<result>" not in r.body], on_edit, on_result)


def _panels(bench: Workbench, seen: list[Any]) -> list[Request]:
    """The last request of each panel."""
    keys = {bench.state(path): f"<{name}>" for name, path in _KEYS.items()}
    last = {}
    for request in seen:
        path, body = request.url.removeprefix(bench.url), request.post_data
        if body and path != "api/sync":
            for key, placeholder in keys.items():
                body = body.replace(key, placeholder)
            last[path, json.loads(body).get("output")] = Request(path, body)
    return list(last.values())
