import csv

from playwright.sync_api import expect

from tests.browser.workbench import PATIENCE_MS
from tests.studies.towns import corridor, one_road, station, steady_day


def fill(bench, label, text):
    bench.page.locator("#studies").get_by_label(label, exact=True).locator("visible=true").fill(text)


def press(bench, name):
    bench.page.locator("#studies").get_by_role("button", name=name, exact=True).click()


def choose(bench, field, option):
    bench.page.click(f"#studies-{field}")
    bench.page.get_by_role("option", name=option, exact=True).click()
    bench.settle()


def await_status(bench, text):
    expect(bench.page.locator("#studies-status")).to_contain_text(text, timeout=4 * PATIENCE_MS)
    bench.settle()


def sites(bench):
    return [each["node"] for each in bench.settle().scenario()["stations"]]


def test_asking_for_sites_and_applying_the_plan(bench):
    bench.open_file(corridor()).tab("studies")
    bench.page.click("#studies-siting-form summary")
    fill(bench, "Candidate nodes", "b, c, nowhere")
    press(bench, "Suggest sites")
    expect(bench.page.locator(".toast.error")).to_contain_text('"nowhere" is not a node')
    fill(bench, "Candidate nodes", "b, c, x1, y1")
    fill(bench, "Sites", "2")
    press(bench, "Suggest sites")
    await_status(bench, "Finished")
    expect(bench.page.locator("#studies-plans .studies-card")).to_contain_text(
        "all 6 possible plans were solved"
    )
    assert bench.state("marks.chosen") == ["b", "c"]
    assert bench.state("marks.values.get('x1')") == 60

    press(bench, "Apply this plan")
    expect(bench.page.locator("[data-figure=stranded] b")).to_have_text("180", timeout=PATIENCE_MS)
    assert sites(bench) == ["b", "c"]
    press(bench, "Apply x1, y1")
    expect(bench.page.locator("[data-figure=stranded] b")).to_have_text("660", timeout=PATIENCE_MS)
    assert sites(bench) == ["x1", "y1"]

    expect(bench.page.locator(".studies-warning")).to_have_count(0)

    bench.click_node("z1")
    expect(bench.page.locator(".studies-warning")).to_contain_text("edited since", timeout=PATIENCE_MS)
    press(bench, "Apply this plan")
    expect(bench.page.locator("[data-figure=stranded] b")).to_have_text("120", timeout=PATIENCE_MS)
    assert sites(bench) == ["z1", "b", "c"]

    bench.page.reload()
    bench.settle().tab("studies")
    expect(bench.page.locator("#studies-plans .studies-card")).to_contain_text("b, c")
    bench.tab("energy")
    assert bench.state("marks") is None


def test_a_sweep_is_plotted_downloaded_and_opened_as_variants(bench):
    bench.open_file(one_road()).tab("studies")
    bench.page.locator("#studies-kind").get_by_text("Sweep").click()
    choose(bench, "second", "Demand factor")
    fill(bench, "Charging price (EUR/kWh)", "1, 2")
    fill(bench, "Demand factor", "1:3:2")
    press(bench, "Run sweep")
    await_status(bench, "Finished after 4 solves")
    table = csv.DictReader(
        bench.download("#studies-status button[title*=CSV]").decode("utf-8-sig").splitlines()
    )
    assert [round(float(row["revenue"])) for row in table] == [600, 1800, 1200, 3600]

    cells = bench.page.locator("#studies-measure-plot .nsewdrag")
    size = cells.bounding_box()
    cells.click(position={"x": 0.75 * size["width"], "y": 0.25 * size["height"]}, force=True)
    expect(bench.page.locator("[data-figure=revenue] b")).to_contain_text("3,600", timeout=PATIENCE_MS)
    bench.page.click("#studies-grid [row-id='2'] .studies-opener")
    expect(bench.page.locator("[data-figure=revenue] b")).to_contain_text("1,200", timeout=PATIENCE_MS)
    assert bench.state("variants.map(variant => variant.name)") == [
        "Charging price 2 EUR/kWh, Demand factor 3",
        "Charging price 2 EUR/kWh, Demand factor 1",
    ]


def test_from_a_budget_to_a_brief_and_then_to_fewer_plugs(bench):
    rival = station("a", plugs=2) | {"competitor": True}
    bench.open_file(steady_day(0.3, [rival], economics={"electricity_price": 0.2})).tab("studies")
    bench.page.click("#studies-siting-form summary")
    for label, text in {"Budget (EUR)": "40000", "Cost per site": "20000", "Cost per plug": "5000"}.items():
        fill(bench, label, text)
    fill(bench, "Sites", "")
    press(bench, "Suggest sites")
    await_status(bench, "Finished after")
    expect(bench.page.locator("#studies-chooser input").first).to_have_value(
        "#1 · Shortest wait for up to 40,000 EUR"
    )
    press(bench, "Apply this plan")
    brief = bench.download("#studies button:has-text('Download the brief')").decode()
    assert "Build 1 site with 4 plugs for 40,000 EUR" in brief
    assert "The figures below are without it" not in brief

    bench.page.locator("#studies-kind").get_by_text("Plugs").click()
    press(bench, "Size the stations")
    expect(bench.page.locator("#studies-plans")).to_contain_text("Fewest plugs", timeout=4 * PATIENCE_MS)
    press(bench, "Apply these plugs")
    assert [s["modes"][0]["plugs"] for s in bench.settle().scenario()["stations"]] == [2, 1]
    press(bench, "Solve as closely as the study")
    bench.settle().page.click("#page-solver")
    expect(bench.field("Target gap")).to_have_value("0.01")

    bench.page.locator("#studies-kind").get_by_text("Where to build").click()
    bench.open_file(one_road())
    expect(bench.page.locator("#studies-budget")).to_have_value("")
    expect(bench.page.locator("#studies-plans .studies-card")).to_have_count(0)
