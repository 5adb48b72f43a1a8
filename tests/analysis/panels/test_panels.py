"""Every panel on ordinary, odd and hostile scenarios, without a browser."""

import json
import re

import plotly.graph_objects as go
import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.analysis import labels, wording
from evdash.analysis.export.markup import blocks_html, legends_html, overview_html
from evdash.analysis.export.report import report
from evdash.analysis.metrics import selection
from evdash.analysis.panels import commodities, comparison, convergence, stations, stranded, walks
from evdash.analysis.panels.blocks import LARGEST, Colours, Plot, View
from evdash.analysis.summary.overview import overview
from evdash.equilibrium.result import traffic_of
from tests.analysis import cases
from tests.analysis.page import Page

PANELS = [
    (walks.panel, walks.MEASURES),
    (commodities.energy_panel, commodities.ENERGY_MEASURES),
    (commodities.time_panel, commodities.TIME_MEASURES),
    (stations.panel, stations.MEASURES),
    (stranded.panel, stranded.MEASURES),
]


def all_blocks(view):
    blocks = [block for panel, measures in PANELS for measure in measures for block in panel(view, measure)]
    blocks += convergence.panel(view.result.history, view.result.target_gap)
    if view.baseline:
        compared = evdash.compare(view.baseline, view.result)
        columns = [("Old", view.baseline, None), (view.result.scenario.name, view.result, compared)]
        blocks += [*comparison.figures(compared), *comparison.winners(view, compared)]
        blocks.append(comparison.side_by_side(columns))
    return blocks


def figures_of(blocks):
    return [block.figure for block in blocks if isinstance(block, Plot)]


@pytest.fixture(scope="module")
def city():
    return evdash.solve(evdash.load("sioux-falls"), gap=1e-2)


def test_plotly_accepts_every_figure_and_each_axis_has_a_title(town, all_served):
    figures = figures_of(all_blocks(View(town, all_served, theme="dark")))
    assert len(figures) > 35
    for figure in {json.dumps(figure): figure for figure in figures}.values():
        layout = go.Figure(figure).layout
        assert not figure["data"] or (layout.xaxis.title.text and layout.yaxis.title.text)


def odd_scenarios():
    town = cases.town()
    yield "all stranded", town | {"demand": town["demand"][3:]}
    yield "no demand", town | {"demand": []}
    yield "no trips", town | {"demand": [town["demand"][0] | {"rates": [0]}]}
    yield "no roads", town | {"edges": []}
    yield "only cars", town | {"demand": town["demand"][:1], "stations": []}
    yield "switched off", town | {"stations": [town["stations"][0] | {"enabled": False}]}
    yield "no modes", town | {"stations": [town["stations"][0] | {"modes": []}]}
    yield "no time", town | {"edges": [edge | {"time": 0, "capacity": None} for edge in town["edges"]]}
    yield "queue for days", cases.town(plugs=0.01)
    yield "blank", town | dict.fromkeys(("nodes", "edges", "stations", "vehicles", "demand"), ())


@pytest.mark.parametrize("content", [pytest.param(content, id=name) for name, content in odd_scenarios()])
def test_odd_scenarios_draw_without_nan_or_warnings(solved, town, content, recwarn):
    result = solved(content, gap=1e-3)
    for view in (View(result, town), View(town, result)):
        blocks = all_blocks(view)
        json.dumps(figures_of(blocks), allow_nan=False)
        assert not re.search(r"\b(nan|inf|None)\b", Page(blocks_html(blocks)).text)
    assert "Certificate" in report(result, baseline=town)
    assert [len(evdash.table(result, name)) for name in ("edges", "demand")] == [
        len(content["edges"]),
        len(content["demand"]),
    ]
    assert [warning for warning in recwarn if warning.category is RuntimeWarning] == []


@pytest.mark.parametrize("seed", range(6))
def test_tables_of_random_scenarios_add_up(seed):
    result = evdash.solve(random_scenario(seed, small=True), gap=1e-2)
    summary, edges, modes, by_walk, demand = (
        evdash.table(result, name) for name in ("summary", "edges", "modes", "walks", "demand")
    )
    assert by_walk.trips.sum() + demand.stranded.sum() == pytest.approx(demand.trips.sum())
    assert by_walk.trips @ by_walk.price == pytest.approx(edges.toll_revenue.sum() + summary.revenue[0])
    assert by_walk.trips @ by_walk.energy_charged == pytest.approx(modes.energy.sum())
    waited = (edges.vehicles * edges.mean_delay).sum() + (modes.stops * modes.mean_wait).sum()
    assert (demand.trips * demand.mean_wait).sum() == pytest.approx(waited, rel=0.01, abs=1e-6)
    json.dumps(figures_of(all_blocks(View(result))), allow_nan=False)


def test_a_city_shows_its_largest_walks_and_sums_the_rest(city):
    inflows = walks.panel(View(city))[0].figure["data"]
    assert len(inflows) == LARGEST + 1
    assert (
        len({trace["name"] for trace in inflows}) == len({trace["line"]["color"] for trace in inflows}) == 7
    )
    times = traffic_of(city).flow.times
    drawn = sum(trace["y"][i] * (times[i + 1] - times[i]) for trace in inflows for i in range(len(times) - 1))
    assert drawn == pytest.approx(evdash.table(city, "walks").trips.sum(), rel=1e-5)


def test_a_baseline_is_overlaid_and_a_caveat_names_other_trips(town, more_plugs, all_served):
    wait = stations.panel(View(more_plugs, town), "wait")[0].figure["data"]
    assert [max(trace["y"]) for trace in wait] == pytest.approx([0, 20], abs=0.5)
    assert "other trips" not in commodities.time_panel(View(more_plugs, town))[0].note
    assert "other trips" in commodities.time_panel(View(all_served, town))[0].note


def test_stranded_trips_by_origin_and_by_the_charge_that_they_lack(town):
    bars, baseline = stranded.panel(View(town, town), "origin")[0].figure["data"]
    assert (bars["name"], bars["x"], baseline["x"]) == ("Out of range", [5], [5])
    (steps,) = stranded.panel(View(town), "charge")[0].figure["data"]
    assert steps["x"][:2] == pytest.approx([0, 1], abs=1e-3)
    assert steps["y"] == [0, 5, 5]


def test_a_selected_station_comes_first_and_many_others_are_summed():
    scenario = evdash.load("sioux-falls")
    for node in scenario.nodes[:12]:
        scenario = scenario.with_station(node.id)
    result = evdash.solve(scenario, gap=1e-2)
    quietest = evdash.table(result, "stations").sort_values("stops").station.iloc[0]
    view = View(result, selection={"kind": "station", "id": quietest})
    curves = stations.panel(view, "revenue")[0].figure["data"]
    assert curves[0]["meta"] == {"selection": view.selection, "selected": True}
    assert len(curves) == LARGEST + 1
    revenue = evdash.table(result, "summary").revenue[0]
    assert sum(curve["y"][-1] for curve in curves) == pytest.approx(revenue, rel=1e-4)


def test_two_plots_of_the_same_walks_share_one_legend(town):
    first, second = legends_html(walks.panel(View(town), "cost"))
    assert Page(first).tags.count("button") == 3
    assert not second


def test_a_series_keeps_its_colour_when_its_rank_changes():
    colours = Colours()
    first, second = colours.of(["walk:a", "walk:b"])
    again = Colours(colours.known).of(["walk:c", "walk:b", "walk:a"])
    assert again[1:] == [second, first]
    assert len(set(again)) == 3


@pytest.mark.parametrize(
    ("selected", "edges", "chargers"),
    [
        ({"kind": "station", "id": "hub"}, ["ab", "bc"], ["hub"]),
        ({"kind": "demand", "id": "near"}, ["ab"], []),
        ({"kind": "edge", "id": "bc"}, ["ab", "bc"], ["hub"]),
        ({"kind": "node", "id": "d"}, ["ad"], []),
        ({"kind": "demand", "id": "short"}, [], []),
        ({"kind": "station", "id": "gone"}, [], []),
    ],
)
def test_a_selection_highlights_its_walks(town, selected, edges, chargers):
    assert selection.highlight(town, selected)[:2] == (edges, chargers)


def test_a_selected_walk_is_found_again_in_the_next_result(town, all_served):
    row = walks.panel(View(town, group="charging"), "list")[1].rows[0]
    listed = walks.panel(View(all_served, selection=row.selection), "list")[1].rows
    assert [(each.selection["steps"], each.selected) for each in listed] == [
        (["ab", "hub/dc/4min", "bc"], True)
    ]


@pytest.mark.parametrize(
    "name", ["<script>alert(1)</script>", "\"'><img src=x onerror=alert(1)>", "<b>%{x}$a$ &amp;"]
)
def test_hostile_names_stay_text(solved, name):
    def drawn(text):
        before, after = (solved(cases.named(text, plugs=plugs)) for plugs in (2, 4))
        blocks = all_blocks(View(after, before))
        strip = overview_html(overview(after, before))
        strip += "".join(legends_html([block for block in blocks if isinstance(block, Plot)]))
        return figures_of(blocks), Page(blocks_html(blocks) + strip), Page(report(after, baseline=before))

    figures, *pages = drawn(name)
    for hostile, harmless in zip(pages, drawn("x" * len(name))[1:], strict=True):
        assert hostile.tags == harmless.tags
        assert [key for key, _ in hostile.attributes] == [key for key, _ in harmless.attributes]
        assert name in hostile.text
    for trace in (trace for figure in figures for trace in figure["data"]):
        trace.pop("meta", None), trace.pop("customdata", None), trace.pop("hovertemplate", None)
    assert wording.plain(name[:10]) in json.dumps(figures, ensure_ascii=False).replace('\\"', '"')
    assert not re.search(r"[<>$]|%\{", json.dumps(figures))


def test_a_new_station_is_listed_first(day, solved):
    content = cases.day()
    content["stations"].append(content["stations"][0] | {"id": "s2", "node": "b"})
    table = stations.panel(View(solved(content), baseline=day))[1]
    assert [row.cells[:2] for row in table.rows] == [["Bray", "0"], ["Aston", "156"]]


def test_a_stations_wait_is_the_mean_over_its_arrivals(solved):
    content = cases.town()
    # At 08:20, the 20 wait 10 minutes for dc, and the 5 with less charge find ac free.
    free = {"id": "ac", "options": content["stations"][0]["modes"][0]["options"]}
    content["stations"][0]["modes"].append(free)
    content["stations"].append({"id": "far", "node": "d", "modes": [free]})
    content["vehicles"][1]["modes"] = ["dc"]
    content["vehicles"][2] |= {"initial": 4, "modes": ["ac"]}
    curve = stations.panel(View(solved(content)))[0].figure["data"][0]
    wait = next(y for x, y in zip(curve["x"], curve["y"], strict=True) if "T08:20" in x)
    assert wait == pytest.approx(10 * 20 / 25, rel=0.06)


@pytest.mark.parametrize(("town", "label"), [("Bray", "near Astonbury"), ("Astonbury", "8 km NE")])
def test_a_long_place_keeps_what_tells_it_apart(solved, town, label):
    content = cases.day()
    content["nodes"][0]["name"] = "8 km NE of Astonbury"
    content["nodes"][1]["name"] = f"near {town}"
    assert labels.commodity_label(solved(content), 0, width=14).startswith(f"{label} → ")
