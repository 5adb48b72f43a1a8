"""The headline, the result tabs, their downloads and the report, in a real browser."""

import csv
import io
import json

import pytest
from playwright.sync_api import expect

from tests.analysis import cases

TABS = ("convergence", "walks", "energy", "times", "stations", "stranded", "money", "compare")

# Parts of the open panel or the headline that are cut off, or that stick out of the results card.
FAULTS = """() => {
  const seen = (selector) => [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
  const exceeds = (part, frame) => {
    const [a, b] = [part.getBoundingClientRect(), frame.getBoundingClientRect()];
    return a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
  };
  const outside = [
    ...seen(".results-panel > *").filter((part) => exceeds(part, document.getElementById("results"))),
    ...seen("#results :is(.xtitle, .ytitle, .y2title)").filter((it) => exceeds(it, it.closest(".graph"))),
  ];
  const cut = seen(".results-tile > *, .results-scroll").filter((it) => it.scrollWidth > it.clientWidth + 1);
  return [...outside, ...cut].map((part) => part.textContent);
}"""
POINT = """([selector, trace, index]) => {
  const plot = document.querySelector(selector);
  const { xaxis, yaxis } = plot._fullLayout;
  const { x, y } = plot.data[trace];
  const box = plot.getBoundingClientRect();
  return [box.left + xaxis._offset + xaxis.d2p(x[index]), box.top + yaxis._offset + yaxis.d2p(y[index])];
}"""


def tile(bench, figure, part):
    return bench.page.locator(f"[data-figure={figure}] {part}")


def plot(tab, slot=0):
    return f"#results-{tab}-plot-{slot} .js-plotly-plot"


def traces(bench, tab, slot=0):
    return bench.settle().page.eval_on_selector(plot(tab, slot), "plot => plot.data")


def choose(bench, tab, measure):
    bench.page.click(f"[data-tab={tab}][data-choice={measure}]")
    bench.settle()


def export(bench, label):
    bench.page.click("#results-export")
    return bench.download(f"[role=menuitem]:has-text('{label}')")


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def set_plugs(bench, count):
    bench.click_station("hub")
    bench.fill("Plugs", str(count))
    bench.settle()


def test_every_panel_of_the_default_scenario_fits_beside_a_baseline(bench):
    page = bench.page
    page.click("#pin")
    bench.settle().click_node("1")
    bench.settle().page.keyboard.press("Escape")
    for tab in TABS:
        bench.tab(tab)
        choices = page.locator(f"[data-tab={tab}]").all()
        for choice in choices[-1:] + choices[:1] or [None]:
            if choice:
                choice.press("Enter")
            bench.settle()
            expect(page.locator(f".body-{tab}").locator("h3, strong").first).to_be_visible()
            assert page.evaluate(FAULTS) == [], tab


def test_selection_goes_from_panels_to_the_network_and_back(bench):
    page = bench.open_file(cases.town()).page
    assert [tile(bench, figure, "b").inner_text() for figure in ("trip_time", "energy")] == ["18.0", "220"]
    bench.tab("walks")
    assert [trace["y"][0] for trace in traces(bench, "walks")] == [3, 1, 0.5]

    middle = len(traces(bench, "walks")[1]["x"]) // 2
    page.mouse.move(*(point := page.evaluate(POINT, [plot("walks"), 1, middle])))
    expect(page.locator(f"{plot('walks')} .hovertext")).to_be_visible()
    page.mouse.click(*point)
    expect(page.locator(".body-walks .results-focus")).to_contain_text("a → c")
    assert bench.settle().state("highlight.edges") == ["ab", "bc"]

    page.click(".body-walks .results-focus button")
    page.select_option(".body-walks select", "electric")
    assert [trace["y"][0] for trace in traces(bench, "walks")] == [1, 0.5]
    page.select_option(".body-walks select", "all")
    page.mouse.click(*bench.road_position("a", "d"))
    assert [trace["y"][0] for trace in traces(bench, "walks")] == [3]

    tile(bench, "stranded", "b").click()
    row = page.locator("#results-stranded-text tbody button")
    row.press("Enter")
    expect(row).to_have_attribute("aria-pressed", "true")
    expect(row).to_be_focused()
    assert bench.settle().state("highlight.nodes") == ["a", "c"]


def test_pinning_comparing_variants_and_downloads(bench):
    page = bench.open_file(cases.town()).page
    bench.tab("compare")
    text = page.locator("#results-compare-text")
    text.get_by_role("button", name="Pin as baseline").click()
    expect(text).to_contain_text("This is the baseline")
    set_plugs(bench, 4)
    expect(tile(bench, "ev_trip_time", "em")).to_have_text("▼ 22 %")
    expect(tile(bench, "revenue", "em")).to_have_text("no change")
    expect(text).to_contain_text("dc plugs 2 → 4")
    choose(bench, "compare", "winners")
    expect(text.locator("tbody tr")).to_have_text(["a → c, ev 20 −10"])

    assert float(rows(export(bench, "Who gains"))[0]["cost_change"]) == pytest.approx(-10, rel=0.01)
    stations = json.loads(export(bench, "Stations (GeoJSON)"))["features"]
    assert stations[0]["properties"]["plugs"] == 4
    assert bench.download("#results-compare-plot-0-save").startswith(b"\x89PNG")

    choose(bench, "compare", "variants")
    text.get_by_role("button", name="Keep as variant").click()
    page.fill("#variant-name", "Four plugs")
    page.keyboard.press("Enter")
    bench.settle().fill("Plugs", "1")
    expect(text.locator("thead th")).to_have_text(["", "Baseline", "Four plugs", "Now"])
    expect(text.get_by_role("row", name="Wait at chargers").locator("td")).to_contain_text(["10", "0", "30"])
    text.get_by_role("button", name="Open").click()
    expect(tile(bench, "charger_wait", "b")).to_have_text("0")
    expect(text.locator("thead th")).to_have_text(["", "Baseline", "Four plugs"])


def test_hostile_names_stay_text_in_page_plots_csv_and_report(bench, tmp_path):
    name = "=1+1<script>alert(1)</script>"
    page = bench.open_file(cases.named(name)).page
    start = name[:13]
    bench.tab("stranded")
    expect(page.locator(plot("stranded"))).to_contain_text(start)
    bench.tab("stations")
    expect(page.locator(".body-stations .results-legend")).to_contain_text(start)
    page.mouse.move(*page.evaluate(POINT, [plot("stations"), 0, 40]))
    expect(page.locator(f"{plot('stations')} .hovertext")).to_contain_text(start)
    expect(page.locator("#results-stations-text tbody th")).to_contain_text(name)
    expect(tile(bench, "revenue", ".results-value")).to_contain_text(name)
    assert page.locator("#results script, #headline script").count() == 0
    assert rows(export(bench, "Roads"))[0]["name"] == f"'{name}"

    (tmp_path / "report.html").write_bytes(bench.download("#report"))
    page.emulate_media(color_scheme="dark")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator(".js-plotly-plot")).to_have_count(page.locator(".plot").count())
    expect(page.locator(".legendtext").first).to_contain_text(start)
    assert page.eval_on_selector(".plot", "plot => plot.layout.paper_bgcolor") == "#171e27"
    page.emulate_media(color_scheme="light")
    bench.open()
