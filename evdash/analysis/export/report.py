"""A result as one HTML file that opens offline."""

from collections.abc import Iterable
from datetime import date
from importlib import metadata
from itertools import chain
from typing import NamedTuple

from plotly.offline import get_plotlyjs

from evdash._bundle import ASSETS
from evdash.analysis import wording
from evdash.analysis.comparison.compare import compare
from evdash.analysis.export import maps
from evdash.analysis.export.assumptions import assumptions
from evdash.analysis.export.markup import TEMPLATES
from evdash.analysis.panels import commodities, comparison, convergence, stations, stranded, walks
from evdash.analysis.panels.blocks import Block, Notes, Nothing, Plan, Plot, Row, Table, View
from evdash.analysis.panels.tiles import tiles
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import INK
from evdash.equilibrium.result import Result

_ORDER = (Notes, Plot, Table)


class _Section(NamedTuple):
    title: str
    blocks: list[Block | maps.Map]


def report(result: Result, *, baseline: Result | None = None, plan: Plan | None = None) -> str:
    """The network, figures, comparison, assumptions and certificate."""
    view = View(result, baseline, rows=12)
    compared = compare(baseline, result) if baseline else None
    network = [maps.flow_map(result), *([maps.change_map(baseline, result)] if baseline else [])]
    sections = [_Section("Network", list(network))]
    if plan:
        sections.append(_section("The study", [Notes("Recommendation", [plan.recommendation])], plan.blocks))
    if compared:
        sections.append(_section("Comparison", comparison.figures(compared)))
        sections.append(_section("Winners and losers", comparison.winners(view, compared)))
    sections += [
        _section("Stations", *(stations.panel(view, measure) for measure in stations.MEASURES)),
        _section("Stranded trips", *(stranded.panel(view, measure) for measure in stranded.MEASURES)),
        _section("Travel time and energy", commodities.time_panel(view), commodities.energy_panel(view)),
        _section("Walks", *(walks.panel(view, measure) for measure in ("cost", "qopi", "charge"))),
        _section("Assumptions", assumptions(result)),
        _section("Accuracy", convergence.panel(result.history, result.target_gap), [_certificate(view)]),
    ]
    return TEMPLATES.get_template("report.html").render(
        result=result,
        baseline=baseline,
        verdict=wording.verdict,
        tiles=tiles(result, compared),
        sections=sections,
        made=f"evdash {metadata.version('evdash')}, {date.today().isoformat()}",
        blocks_style=(ASSETS / "results-blocks.css").read_text("utf-8"),
        plotly=get_plotlyjs(),
        config=charts.graph_config("plot"),
        dark_ink=dict(zip(INK["light"], INK["dark"], strict=True)),
    )


def _section(title: str, *panels: Iterable[Block]) -> _Section:
    """Like beside like, and once only what several panels repeat."""
    blocks: dict[str, Block] = {}
    for block in chain(*panels):
        blocks.setdefault(block.title, block)
    shown = [block for block in blocks.values() if not isinstance(block, Nothing)]
    shown.sort(key=lambda block: _ORDER.index(type(block)))
    # Hints speak of the dashboard's controls.
    return _Section(title, list(shown) or [Nothing(next(iter(blocks)), "")])


def _certificate(view: View) -> Table:
    results = {"This result": view.result} | ({"Baseline": view.baseline} if view.baseline else {})
    columns = [
        {
            "Status": result.status.replace("_", " "),
            "Certified gap": wording.percent(result.gap),
            "Target gap": wording.percent(result.target_gap),
            "QoPI": wording.number(result.qopi, 2),
            "Method": result.method,
            "Solve time": wording.seconds(result.solve_seconds),
        }
        for result in results.values()
    ]
    note = "the gap is the mean share of their cost that drivers could save on any other feasible route"
    rows = [Row([label, *(column[label] for column in columns)]) for label in columns[0]]
    return Table("Certificate", note, ["", *results], rows)
