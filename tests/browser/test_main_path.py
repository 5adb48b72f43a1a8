import re

from playwright.sync_api import expect

from tests.browser.workbench import LAPTOP, Workbench

TRAFFIC = "document.getElementById('under-network').toDataURL()"


def most_stranded(bench):
    stranded = bench.totals("node_stranded")
    return sorted(stranded, key=stranded.get, reverse=True)


def test_a_station_a_price_and_a_battery_each_change_the_result(bench):
    expect(bench.page.locator("#status")).to_contain_text("Equilibrium, gap")
    expect(bench.page.locator("#hint")).to_contain_text("Click a node")
    stranded, node = bench.figure("stranded"), most_stranded(bench)[0]

    bench.click_node(node)
    assert bench.settle().figure("stranded") < stranded
    assert node not in bench.totals("node_stranded")

    revenue = bench.figure("revenue")
    bench.fill("Price per stop", "5")
    assert bench.settle().figure("revenue") > revenue

    stranded = bench.figure("stranded")
    bench.page.click("#page-fleet")
    bench.fill("Battery", "2")
    assert bench.settle().figure("stranded") > stranded
    assert bench.state("status.state") == "converged"


def test_panels_stream_and_a_stopped_solve_is_not_called_an_equilibrium(new_tab):
    bench = new_tab.open("nguyen-b")
    page = bench.tab("convergence").page
    page.click("#page-solver")
    bench.fill("Target gap", "1e-9")
    bench.field("Method").select_option("fixed-point")
    bench.fill("Precision (ε)", "1e-15")
    bench.fill("Iteration limit", "1000000")

    def seen_changing(plot):
        """Wait until the plot has been drawn in three different ways during one solve."""
        page.evaluate("window.drawings = new Set()")
        page.wait_for_function(
            """id => {
              const { result, pending } = window.evdash.state;
              const plot = document.querySelector(`#${id} .js-plotly-plot`);
              const streaming = result.status === "running" && !pending.length;
              if (streaming && plot?.data?.length) drawings.add(JSON.stringify(plot.data));
              return drawings.size >= 3;
            }""",
            arg=plot,
            polling=100,
        )

    seen_changing("results-convergence-plot-0")
    expect(page.locator("#caveat")).to_contain_text("Preliminary")
    page.click("#tab-drivers")
    seen_changing("results-walks-plot-0")
    page.click("#stop")
    expect(bench.settle().page.locator("#status")).to_have_text("Not an equilibrium")
    expect(page.locator("#caveat")).to_contain_text("missed its target")
    expect(bench.field("First step (α⁰)")).to_have_attribute("placeholder", re.compile(r"^\d"))
    bench.fill("Target gap", "0.1")
    bench.fill("Iteration limit", "5")
    expect(page.locator("#notices")).to_contain_text("ran out of iterations")
    page.get_by_role("button", name="Finish with march").click()
    expect(page.locator("#status")).to_contain_text("Equilibrium, gap")


def test_a_failed_solve_says_why_and_marks_the_old_figures(bench):
    page = bench.page
    page.click("#page-solver")
    bench.field("Method").select_option("fixed-point")
    bench.click_node(most_stranded(bench)[0])
    expect(bench.settle().page.locator("#status")).to_have_text("Solve failed")
    expect(page.locator("#hint")).to_contain_text("march")
    expect(page.locator("#caveat")).to_contain_text("Out of date")
    expect(page.locator("#pin")).to_be_disabled()
    page.click("#report")
    expect(page.locator(".toast.error")).to_contain_text("no finished result")


def test_place_pin_move_compare_undo_play_and_report(bench, tmp_path):
    page = bench.page
    first, second = most_stranded(bench)[0], "15"
    bench.click_node(first)
    placed = bench.settle().figure("stranded")
    page.click("#pin")

    bench.settle().drag(bench.position("station", first), bench.position("node", second))
    assert bench.settle().state("stations.at(-1).node") == second
    assert bench.figure("stranded") > placed
    expect(page.locator("[data-figure=stranded] em")).to_have_text(re.compile("[▲▼]"))
    expect(page.locator("#legend")).to_contain_text("More traffic")
    assert any(bench.state("picture.changes.edge_flow"))
    bench.tab("compare")
    expect(page.locator("#results-compare-text")).to_contain_text("Stranded")
    page.click("#keep-variant")
    page.keyboard.type("By the hospital")
    page.keyboard.press("Enter")
    page.click("[data-tab=compare][data-choice=variants]")
    expect(page.locator("#results-compare-text")).to_contain_text("By the hospital")

    report = tmp_path / "report.html"
    report.write_bytes(bench.download("#report"))
    moved = bench.figure("stranded")
    page.keyboard.press("Control+z")
    assert bench.settle().figure("stranded") == placed

    page.click("#play")
    page.wait_for_function("window.evdash.state.frame > 0")
    clock, picture = page.inner_text("#clock"), page.evaluate(TRAFFIC)
    expect(page.locator("#clock")).not_to_have_text(clock)
    page.wait_for_function(f"picture => ({TRAFFIC}) !== picture", arg=picture)
    page.click("#play")

    reader = Workbench(page.context.new_page(), report.as_uri())
    reader.page.goto(reader.url)
    reader.page.wait_for_selector(".js-plotly-plot .main-svg")
    assert reader.page.inner_text("[data-figure=stranded] b") == f"{moved:,g}"
    expect(reader.page.get_by_role("heading", name="What changes", exact=True)).to_be_visible()
    assert reader.problems == []


def test_work_survives_an_outage_and_a_reload_and_another_browser_never_sees_it(bench, browser):
    with bench.offline():
        bench.click_node(most_stranded(bench)[0])
        expect(bench.page.locator("#status")).to_have_text("No connection")
    stations = bench.settle().state("stations")
    bench.page.reload()
    assert bench.settle().state("stations") == stations
    with browser.new_context(viewport=LAPTOP) as elsewhere:
        stranger = Workbench(elsewhere.new_page(), bench.page.url)
        stranger.page.goto(stranger.url)
        assert stranger.settle(solved=False).state("scenario.name") == "Ireland, a weekday"
        assert stranger.problems == []


def test_a_tab_that_was_opened_during_an_outage_is_drawn_after_it(new_tab):
    page = new_tab.open("example1-c").page
    with new_tab.offline():
        page.click("#tab-convergence")
        expect(page.locator("#status")).to_have_text("No connection")
    expect(page.locator(".body-convergence")).to_contain_text("Distance from equilibrium")
    assert new_tab.state("status.state") == "converged"
