"""New from a place, and the street map. The other hosts are one mock on the loopback address."""

import time

import pytest
from playwright.sync_api import expect

from benchmarks.load.server import Server
from tests.browser.workbench import LAPTOP, PATIENCE_MS, Workbench
from tests.regions.mock_openstreetmap import MockOpenStreetMap

# The canvas itself cannot be read once it has another host's image, so a screenshot is.
MEAN_COLOUR = """async (bytes) => {
  const size = { resizeWidth: 1, resizeHeight: 1, resizeQuality: "high" };
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.drawImage(await createImageBitmap(new Blob([new Uint8Array(bytes)]), size), 0, 0);
  return [...pen.getImageData(0, 0, 1, 1).data];
}"""


@pytest.fixture
def mock():
    with MockOpenStreetMap() as server:
        yield server


@pytest.fixture
def tab(browser, mock, tmp_path):
    with (
        Server(tmp_path, env={"EVDASH_WORKERS": "1", **mock.settings}) as server,
        browser.new_context(viewport=LAPTOP) as context,
    ):
        yield Workbench(context.new_page(), server.url).open("example1-a")


def opened(tab, title):
    expect(tab.page.locator("#scenario-name")).to_have_text(title)
    assert tab.settle().state("result.status") == "converged"


def is_magenta(page):
    red, green, *_ = page.evaluate(MEAN_COLOUR, list(page.locator("#map").screenshot()))
    return red - green > 100


def test_a_misspelt_country_then_a_city_then_its_street_map(tab, mock):
    page = tab.page
    page.click("#new-place")
    page.fill("#place-name", "Mauritious")
    page.click("#place-build")
    page.locator("#place-status").get_by_role("button", name="Mauritius").click()
    opened(tab, "Mauritius, a weekday")
    expect(page.locator("#sources")).to_contain_text("speeds, trips, stations")
    expect(page.locator("#credits")).to_contain_text("© OpenStreetMap contributors · GeoNames")
    assert (mock.asked, tab.problems) == ([], [])

    page.click("#new-place")
    page.get_by_role("button", name="City streets").click()
    page.fill("#place-name", "Mockton")
    page.click("#place-build")
    opened(tab, "Mockton")
    assert tab.state("stations[0].name") == "Market Hall"
    assert not any(asked.path.endswith(".png") for asked in mock.asked)
    assert tab.problems == []

    page.click("#tiles")
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not is_magenta(page):
        assert time.monotonic() < deadline, "the mock's tiles never showed"
    assert all(f"{mock.url}/tiles/" in problem for problem in tab.problems)
