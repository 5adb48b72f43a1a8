import json
import re

import pytest
from playwright.sync_api import expect

# 2 vehicles a minute for an hour meet a road that passes 1: the queue grows to 60 and is gone at 120.
BOTTLENECK = {
    "name": "Bottleneck",
    "units": {"time": "min"},
    "nodes": [
        {"id": "a", "name": "Altstadt", "x": 0, "y": 0},
        {"id": "b", "name": "Brücke", "x": 4, "y": 0},
        {"id": "c", "x": 0, "y": 3},
    ],
    "edges": [
        {"id": "ab", "from": "a", "to": "b", "time": 10, "capacity": 1},
        {"id": "ac", "from": "a", "to": "c", "time": 5},
    ],
    "vehicles": [{"id": "car"}],
    "demand": [
        {"id": "east", "from": "a", "to": "b", "vehicle": "car", "times": [0, 60], "rates": [2]},
        {"id": "north", "from": "a", "to": "c", "vehicle": "car", "times": [0, 60], "rates": [0.5]},
        {"id": "back", "from": "c", "to": "a", "vehicle": "car", "times": [0, 60], "rates": [0.25]},
    ],
}


def hovered(bench, point):
    bench.page.mouse.move(*point, steps=2)
    labels, values = (bench.page.locator(f"#tooltip {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(labels, values, strict=True))


def test_hover_playback_search_and_highlight(bench):
    page = bench.open_file(BOTTLENECK).page
    road = bench.road_position("a", "b")
    figures = hovered(bench, road)
    assert (figures["Vehicles"], figures["Mean delay"]) == ("120", "30 min")
    assert hovered(bench, bench.position("node", "c")) == {"Stranded trips": "15"}

    slider = page.get_by_role("slider", name="Time")
    width = slider.bounding_box()["width"]
    for share in (0.2, 0.45, 0.8):
        slider.click(position={"x": share * width, "y": 8})
        time = float(bench.settle().page.inner_text("#clock").removesuffix(" min"))
        queue = float(hovered(bench, road)["Queue"].split()[0])
        assert queue == pytest.approx(min(time, 120 - time), abs=1.5)
    page.click("#whole-period")

    page.keyboard.press("/")
    page.keyboard.type("bruc")
    page.keyboard.press("Enter")
    expect(page.locator("#form h3").first).to_have_text("Brücke")
    bench.tab("walks")
    expect(page.locator(".body-walks .results-focus")).to_contain_text("Brücke")

    page.keyboard.press("Escape")
    page.click("[data-tab=walks][data-choice=list]")
    bench.settle().page.locator("#results-walks-text tr[data-command]").last.click()
    assert bench.settle().state("highlight.edges") == ["ac"]
    assert bench.download("#map-image").startswith(b"\x89PNG")


def test_a_large_network_replaces_the_last_at_once_and_holds_only_the_nodes_in_view(bench):
    page, side = bench.page, 41
    nodes = [{"id": f"{x},{y}", "x": x, "y": y} for x in range(side) for y in range(side)]
    edges = [{"id": "road", "from": "20,20", "to": "21,20", "time": 1}]
    scenario = BOTTLENECK | {"nodes": nodes, "edges": edges, "demand": []}
    expect(page.locator("#results-stations-text")).not_to_be_empty()
    held = []
    slow = re.compile("/(drawing|_dash-update-component)")

    def hold(route):
        late = route.request.url.endswith("drawing") or "results-answer" in route.request.post_data
        return held.append(route) if late else route.continue_()

    page.route(slow, hold)
    bench.upload("grid.json", json.dumps(scenario).encode())
    expect(page.locator("#map")).to_have_attribute("aria-busy", "true")
    expect(page.locator("#network")).to_have_css("opacity", "0")
    expect(page.locator("#results-stations-text")).to_be_empty()
    page.unroute(slow)
    bench.settle()
    expect(page.locator("#network")).to_have_css("opacity", "1")

    count = "document.getElementById('network')._cyreg.cy.nodes().length"
    assert page.evaluate(count) == 0
    page.click("#zoom-in", click_count=3)
    page.wait_for_function(f"{count} > 0 && {count} < 400")
    bench.click_node("20,20")
    assert [station["node"] for station in bench.settle().state("stations")] == ["20,20"]
