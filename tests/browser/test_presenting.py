import csv
import io
import re

from playwright.sync_api import expect

from evdash.dashboard.forms import PAGES
from evdash.scenario.files import load, parse
from tests.browser.workbench import LAPTOP, PHONE, PROJECTOR, Workbench

# Bars whose controls must stand side by side within them, and text that must not be clipped.
LAYOUT_FAULTS = """() => {
  const faults = [];
  const { scrollWidth, scrollHeight } = document.documentElement;
  if (scrollWidth > innerWidth || scrollHeight > innerHeight) faults.push("the page scrolls");
  const bars = "#top-bar, #headline, #columns, .map-toolbar, #legend, #playback, .tab-bar, #palette";
  for (const bar of document.querySelectorAll(bars)) {
    if (bar.scrollWidth > bar.clientWidth + 1) faults.push(`${bar.id || bar.className} overflows`);
  }
  const tabs = [...document.querySelectorAll("#results [role=tab]")].filter((tab) => tab.checkVisibility());
  if (new Set(tabs.map((tab) => tab.offsetTop)).size > 1) faults.push("the tabs wrap");
  const area = (id) => document.getElementById(id).offsetWidth * document.getElementById(id).offsetHeight;
  if (area("network-panel") <= area("results")) faults.push("the network is not the largest thing");
  return faults;
}"""
UNLABELLED = """() => [...document.querySelectorAll("button, input, select")]
  .filter((control) => control.checkVisibility())
  .filter((control) => !(control.ariaLabel || control.labels?.length))
  .filter((control) => !(control.matches("button") && control.innerText.trim()))
  .map((control) => control.outerHTML)"""
SOLVER_WORDS = re.compile(r"\b(?:solv|equilibri|gap\b|QoPI|Δh|iteration|commodit|walk|converg|certif)", re.I)
BACKGROUND = "getComputedStyle(document.body).backgroundColor"
TYPE_SIZE = "parseFloat(getComputedStyle(document.querySelector('#headline b')).fontSize)"


def share_of_width(page, selector):
    return page.locator(selector).bounding_box()["width"] / page.viewport_size["width"]


def test_the_tour_leads_through_a_what_if_and_every_view_fits_the_screen(first_screen):
    bench = first_screen
    page, tour = bench.page, bench.page.locator("#tour")
    assert share_of_width(page, "#map") > 0.5
    page.click("#start-tour")
    for _ in range(2):
        tour.get_by_role("button", name="Next").click()
    expect(tour).to_contain_text("Place a station")
    # With the keyboard alone: search, then past the form's close button to its first charger.
    bench.settle().page.keyboard.press("/")
    page.keyboard.type("Tralee")
    page.keyboard.press("Enter")
    bench.settle()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(tour).to_contain_text("4 of 7")
    for _ in range(4):
        page.keyboard.press("Enter")
    expect(tour).to_have_count(0)
    expect(bench.settle().page.locator("#headline")).to_contain_text("Tralee")

    for form in PAGES:
        page.click(f"#page-{form}")
        assert bench.settle().page.evaluate(UNLABELLED) == []
    light, small = page.evaluate(BACKGROUND), page.evaluate(TYPE_SIZE)
    page.click("#switch-theme")
    assert page.evaluate(BACKGROUND) != light
    for view in ("working", "presenting"):
        for size in (PROJECTOR, LAPTOP):
            page.set_viewport_size(size)
            assert bench.settle().page.evaluate(LAYOUT_FAULTS) == [], (view, size)
        if view == "working":
            page.click("#present")
    assert page.evaluate(TYPE_SIZE) > 1.15 * small
    assert share_of_width(page, "#map") > 0.95


def test_the_presentation_view_has_sliders_edits_in_place_and_keeps_the_solvers_words_out(new_tab):
    bench = new_tab.open("road-works")
    page = bench.page
    page.click("#present")
    energy = bench.figure("energy")
    bench.field("Electric vehicles").fill("1")
    assert bench.settle().figure("energy") != energy
    bench.field("Our plugs in all").fill("12")
    bench.field("Price per kWh").fill("0.7")
    bench.settle().click_station("Old Town")
    bench.field("Plugs, DC 150 kW").fill("5")
    modes = [station["modes"][0] for station in bench.scenario()["stations"]]
    assert [(mode["plugs"], mode["tariff"]["per_energy"]) for mode in modes] == [(9, 0.7), (5, 0.7)]

    bench.settle().page.click("#show-charts")
    expect(page.locator("#results")).to_be_visible()
    for tab in ("stations", "money", "drivers", "compare"):
        assert not SOLVER_WORDS.findall(bench.tab(tab).page.inner_text("#page")), tab


def test_a_shared_link_reads_on_a_phone(new_tab):
    page = new_tab.open("road-works").page
    page.get_by_role("button", name="Share", exact=True).click()
    link = page.locator("#saved-link")
    expect(link).to_have_value(re.compile("/share/"))
    address = link.input_value()
    page.context.clear_cookies()
    page.set_viewport_size(PHONE)
    page.goto(address)
    assert new_tab.settle().state("workspace.snapshot")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert share_of_width(page, "#map") > 0.9
    assert new_tab.state("tool.name") == "select"


def test_files_come_and_go_and_names_stay_text(new_tab, tmp_path):
    bench = new_tab.open("example1-a")
    page, script, formula = bench.page, "<script>alert(1)</script>", "=1+1"
    bench.upload("broken.json", b'{"nodes": [}')
    expect(page.locator(".toast.error")).to_contain_text("broken.json, line 1, column 12")
    assert bench.state("scenario.name") == load("example1-a").name

    scenario = load("example1-c").with_station("u").replace(name="<img src=x onerror=alert(2)>")
    assert parse(bench.open_file(scenario).scenario()).to_json() == scenario.to_json()
    for station, name in (("v", formula), ("u", script)):
        bench.click_station(station)
        bench.settle().fill("Name", name)
        expect(page.locator("#form h3").first).to_have_text(name)
    page.mouse.move(*bench.settle().position("station", "u"), steps=2)
    expect(page.locator("#tooltip strong")).to_have_text(script)
    page.click("[aria-label='Clear the selection']")
    bench.tab("stations")
    for place in ("#results-stations-text", ".body-stations .results-plot"):
        expect(page.locator(place)).to_contain_text("<script>alert(")

    page.click("#results-export")
    table = bench.download("role=menuitem[name='Stations']").decode("utf-8-sig")
    assert {script, f"'{formula}"} <= {cell for row in csv.reader(io.StringIO(table)) for cell in row}

    report = tmp_path / "report.html"
    report.write_bytes(bench.download("#report"))
    reader = Workbench(page.context.new_page(), report.as_uri())
    reader.page.goto(reader.url)
    expect(reader.page.locator("body")).to_contain_text(script)
    assert reader.problems == []
