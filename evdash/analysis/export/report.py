"""A result as one HTML file that opens offline: a one-page brief, its chapters, and the solver's appendix."""

from collections.abc import Iterable
from datetime import date
from importlib import metadata
from itertools import chain
from typing import NamedTuple

from plotly.offline import get_plotlyjs

from evdash._bundle import ASSETS
from evdash.analysis import wording
from evdash.analysis.economics import panel as money
from evdash.analysis.export import assumptions, maps
from evdash.analysis.export.brief import brief
from evdash.analysis.export.markup import TEMPLATES
from evdash.analysis.export.sheet import Map
from evdash.analysis.metrics.error_bound import ErrorsOf, measured
from evdash.analysis.panels import commodities, comparison, convergence, stations, stranded, walks
from evdash.analysis.panels.blocks import Block, Notes, Nothing, Plan, Plot, Row, Table, View
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import INK
from evdash.equilibrium.result import Result
from evdash.geodata import coast

_ORDER = (Notes, Plot, Table)
_OWN_SOLVES = Notes(
    "", ["The study solved its plans by itself, so its figures differ a little from the brief's."]
)


class _Section(NamedTuple):
    title: str
    blocks: list[Block | Map]


def report(
    result: Result,
    *,
    baseline: Result | None = None,
    plan: Plan | None = None,
    errors_of: ErrorsOf = measured,
) -> str:
    """The whole page. `plan` is the study that the brief recommends."""
    view = View(result, baseline, rows=12)
    first_page = brief(result, baseline, plan, errors_of)
    compared = first_page.overview.comparison
    network = [maps.flow_map(result), *([maps.change_map(baseline, result, errors_of)] if baseline else [])]
    chapters = [
        _Section("The study", [*plan.blocks, _OWN_SOLVES] if plan and plan.blocks else []),
        _Section("Money", list(money.chapter(view))),
        _Section(
            "What changes",
            [*comparison.figures(compared), *comparison.winners(view, compared)] if compared else [],
        ),
        _Section("Traffic", list(network)),
        _section("Stations", *(stations.panel(view, measure) for measure in stations.MEASURES)),
        _section(
            "Drivers", commodities.time_panel(view), *(stranded.panel(view, m) for m in stranded.MEASURES)
        ),
        _section("Assumptions and sources", assumptions.in_full(result)),
        _section(
            "Appendix: the equilibrium",
            convergence.panel(result.history, result.target_gap),
            *(walks.panel(view, measure) for measure in ("cost", "qopi", "charge")),
            commodities.energy_panel(view),
            commodities.time_panel(view, "range")[:1],
            [_certificate(view)],
        ),
    ]
    credits = first_page.credits
    if first_page.map.land and not any(coast.CREDIT in credit for credit in credits):
        credits = [*credits, f"Coasts and borders: {coast.CREDIT}."]
    return TEMPLATES.get_template("report.html").render(
        result=result,
        baseline=baseline,
        brief=first_page,
        credits=credits,
        sections=[chapter for chapter in chapters if chapter.blocks],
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
    return _Section(title, list(shown))


def _certificate(view: View) -> Table:
    results = {"This result": view.result} | ({"Baseline": view.baseline} if view.baseline else {})
    columns = [
        {
            "Status": "equilibrium" if result.converged else result.status.replace("_", " "),
            "Certified gap": wording.percent(result.gap),
            "Gap of the trips that charge": wording.percent(result.charging_gap),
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
