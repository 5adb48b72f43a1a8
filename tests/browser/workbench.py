"""A server, a browser, and the dashboard as a user drives it: with the mouse and the keyboard."""

import json
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from benchmarks.load.server import Server

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LAPTOP = {"width": 1366, "height": 768}
PROJECTOR = {"width": 1920, "height": 1080}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 60_000

_SETTLED = """solved => {
  const { state, busy } = window.evdash ?? {};
  const running = solved && state?.progress?.running;
  const drawn = state?.roads && !busy() && !window.store.getState().isLoading;
  const calm = drawn && !state.pending.length && !running;
  // One callback's answer may start the next, so a single calm moment proves nothing.
  window.calmLooks = calm ? (window.calmLooks ?? 0) + 1 : 0;
  return window.calmLooks >= 3 && !(window.calmLooks = 0);
}"""
_ON_SCREEN = """id => {
  const map = document.getElementById("network");
  const { x, y } = map._cyreg.cy.getElementById(id).renderedPosition();
  const box = map.getBoundingClientRect();
  return [box.left + x, box.top + y];
}"""


@contextmanager
def serving(folder):
    """`evdash serve` with two workers, and its data and log in `folder`. Gives its address."""
    with Server(folder, env={"EVDASH_WORKERS": "2"}) as server:
        yield server.url


@contextmanager
def browsing():
    """Headless Chromium that can reach no other machine."""
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[offline, "--disable-gpu"])
        yield browser
        browser.close()


class Workbench:
    """One tab. `problems` collects console errors, alerts and requests to other hosts."""

    def __init__(self, page, url):
        self.page = page
        self.url = url
        self.problems = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda line: line.type == "error" and self.problems.append(line.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("dialog", self._on_dialog)
        page.on("request", self._on_request)

    def _on_dialog(self, dialog):
        if dialog.type != "beforeunload":
            self.problems.append(f"A script opened a dialog: {dialog.message}")
        dialog.accept()

    def _on_request(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob", "file") and address.netloc != urlsplit(self.url).netloc:
            self.problems.append(f"A request went to another host: {request.url}")

    def open(self, example=None):
        """Load the page, perhaps with a bundled scenario, and wait for its first result."""
        self.page.goto(f"{self.url}?example={example}" if example else self.url)
        return self.settle()

    def settle(self, *, solved=True):
        """Wait until every edit is saved and drawn and, with `solved`, the solve has ended."""
        self.page.wait_for_function(_SETTLED, arg=solved, polling=50)
        return self

    @contextmanager
    def offline(self):
        """Cut the browser off from the server, and on leaving wait until the page has caught up."""
        self.page.context.set_offline(True)
        try:
            yield
        finally:
            self.page.context.set_offline(False)
        self.settle()
        expected = ("ERR_INTERNET_DISCONNECTED", "the server did not respond")
        self.problems[:] = [text for text in self.problems if not any(part in text for part in expected)]

    def state(self, path):
        """A part of the tab's state (assets/workbench/store.js), such as "status.state"."""
        return self.page.evaluate(f"window.evdash.state.{path}")

    def figure(self, key):
        """A headline figure, such as "stranded", as the number on the screen."""
        return float(self.page.inner_text(f"#headline [data-figure={key}] b").replace(",", ""))

    def totals(self, name):
        """A figure of the map, such as "edge_flow", by id, where it is not 0."""
        picture = self.state("picture")
        ids = picture[f"{name.split('_')[0]}s"]
        return {part: value for part, value in zip(ids, picture["totals"][name], strict=True) if value}

    def open_instance(self, name):
        """Choose a bundled scenario from the menu."""
        self.page.click("#scenario-menu")
        self.page.click(f"#instance-{name}")
        return self.settle()

    def upload(self, name, content):
        """Choose a file under "Open a scenario file"."""
        self.page.click("#scenario-menu")
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("menuitem", name="Open a scenario file").click()
        chooser.value.set_files({"name": name, "mimeType": "application/json", "buffer": content})

    def open_file(self, scenario, *, solved=True):
        """Open a Scenario, or the dict of a scenario file."""
        before = self.state("workspace.id")
        content = scenario if isinstance(scenario, dict) else scenario.to_json()
        self.upload("scenario.json", json.dumps(content).encode())
        self.page.wait_for_function("id => window.evdash.state.workspace.id !== id", arg=before)
        return self.settle(solved=solved)

    def download(self, selector):
        """Click something, and give the bytes of the file that it downloads."""
        with self.page.expect_download() as download:
            self.page.click(selector)
        return download.value.path().read_bytes()

    def scenario(self):
        """The edited scenario, as the menu downloads it."""
        self.settle(solved=False).page.click("#scenario-menu")
        return json.loads(self.download("#download-scenario"))

    def position(self, kind, part_id):
        """Where a "node" or "station" is in the window."""
        return self.page.evaluate(_ON_SCREEN, f"{kind}:{part_id}")

    def road_position(self, source, target):
        """A point on the right-hand side of a straight road, where its traffic is drawn."""
        (x, y), (to_x, to_y) = self.position("node", source), self.position("node", target)
        aside = 2 / abs(complex(to_x - x, to_y - y))
        return (x + to_x) / 2 - aside * (to_y - y), (y + to_y) / 2 + aside * (to_x - x)

    def click_node(self, node):
        """Click a node. With a charger chosen, as at the start, that places a station."""
        self.page.mouse.click(*self.position("node", node))

    def click_station(self, station):
        """Select a station."""
        self.page.mouse.click(*self.position("station", station))

    def drag(self, start, end):
        """Press, move and release the mouse."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def field(self, label):
        """The first visible input of the sidebar with that label."""
        return self.page.locator("#form").get_by_label(label, exact=True).locator("visible=true").first

    def fill(self, label, text):
        """Type into a field of the sidebar and press Enter."""
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def press(self, label):
        """Click a button of the sidebar."""
        self.page.locator("#sidebar").get_by_role("button", name=label, exact=True).first.click()

    def unfold(self, title):
        """Open or close a group of the sidebar."""
        self.page.locator("#form summary").get_by_text(title, exact=True).click()

    def select(self, kind, part_id):
        """Select a part, as the search box does."""
        self.page.evaluate(
            "selection => evdash.send({ do: 'select', selection })", {"kind": kind, "id": part_id}
        )
        return self.settle(solved=False)

    def tab(self, value):
        """Open a result tab."""
        if self.page.locator(f".results-pages #tab-{value}").count():
            self.page.click("#tab-drivers")
        self.page.click(f"#tab-{value}")
        return self.settle(solved=False)
