import csv
import io

from playwright.sync_api import expect

from evdash.scenario.files import load, parse
from tests.browser.workbench import LAPTOP, PROJECTOR, Workbench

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
BACKGROUND = "getComputedStyle(document.body).backgroundColor"
TYPE_SIZE = "parseFloat(getComputedStyle(document.querySelector('#headline b')).fontSize)"


def test_the_tour_leads_through_a_what_if_and_every_view_fits_the_screen(bench):
    page, tour = bench.page, bench.page.locator("#tour")
    page.click("#start-tour")
    tour.get_by_role("button", name="Next").click()
    bench.settle().page.click("#pin")
    expect(tour).to_contain_text("Build a station")
    # With the keyboard alone: search, then past the form's close button to its first charger.
    page.keyboard.press("/")
    page.keyboard.type("Hospital")
    page.keyboard.press("Enter")
    bench.settle()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(tour).to_contain_text("4 of 6")
    assert bench.state("stations.at(-1).node") == "15"
    for _ in range(3):
        page.keyboard.press("Enter")
    expect(tour).to_have_count(0)

    bench.settle()
    for form in ("selection", "fleet", "demand", "solver"):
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
    expect(page.get_by_label("Target gap")).to_be_hidden()


def test_files_come_and_go_and_names_stay_text(bench, tmp_path):
    page, script, formula = bench.page, "<script>alert(1)</script>", "=1+1"
    bench.upload("broken.json", b'{"nodes": [}')
    expect(page.locator(".toast.error")).to_contain_text("broken.json, line 1, column 12")
    assert bench.state("scenario.name") == load("sioux-falls").name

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
