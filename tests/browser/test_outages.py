"""Every panel that polls goes on by itself after the network drops or the server restarts."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from benchmarks.load.server import Server
from evdash.runs.storage.folder import Storage
from evdash.settings import Settings
from tests.browser.test_studies import await_status, fill, press
from tests.browser.workbench import PATIENCE_MS, Workbench
from tests.runs.support import eventually
from tests.studies.towns import one_road


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    env = {"EVDASH_WORKERS": "1", "EVDASH_STUDY_CORES": "1"}
    with Server(tmp_path_factory.mktemp("outages"), env=env) as server:
        yield server
    assert "Traceback" not in server.log.read_text()


@pytest.fixture
def bench(context, server):
    context.clear_cookies()
    with context.new_page() as page:
        yield Workbench(page, server.url).open("example1-c")
        page.evaluate("localStorage.clear()")


def start_sweep(bench):
    bench.open_file(one_road()).tab("studies")
    bench.page.locator("#studies-kind").get_by_text("Sweep").click()
    fill(bench.settle(), "Charging price (EUR/kWh)", "1:12:1")
    press(bench, "Run sweep")
    expect(bench.page.locator("#studies-status progress")).to_be_visible()


def await_idle(server):
    with closing(Storage(Settings(data=server.data))) as storage:
        eventually(lambda: not storage.queue.active(), 4 * PATIENCE_MS / 1000)


def test_a_study_that_ends_while_the_network_is_down_is_shown(bench, server):
    start_sweep(bench)
    with bench.offline():
        bench.page.wait_for_event("requestfailed")
        await_idle(server)
        expect(bench.page.locator("#studies-status progress")).to_be_visible()
    await_status(bench, "Finished after 12 solves")
    expect(bench.page.locator("#studies-grid [row-id='0'] .studies-opener")).to_be_visible()


def test_a_study_can_be_resumed_after_a_restart_without_a_reload(bench, server):
    start_sweep(bench)
    server.stop()
    expect(bench.page.locator("#status")).to_have_text("No connection")
    server.start()
    await_status(bench, "Stopped after")
    press(bench, "Resume")
    await_status(bench, "Finished after 12 solves")
    assert bench.state("status.state") == "converged"


def test_a_solve_that_ends_while_the_network_is_down_is_drawn(bench, server):
    before = bench.state("result.key")
    # The edit arrives, and all that follows is lost.
    bench.page.route("**/api/sync", lambda route: route.continue_() if is_edit(route) else route.abort())
    bench.click_node("u")
    expect(bench.page.locator("#status")).to_have_text("No connection")
    await_idle(server)
    bench.page.unroute("**/api/sync")
    assert bench.settle().state("status.state") == "converged"
    assert bench.state("result.key") != before
    assert not bench.state("stale")


def is_edit(route):
    return route.request.post_data_json.get("command", {}).get("do") == "edit"
