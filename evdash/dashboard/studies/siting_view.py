"""What a siting study has found: the best plan, the runners-up, each station's worth and each node's."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from evdash.analysis import wording
from evdash.analysis.panels.blocks import Table
from evdash.dashboard import commands
from evdash.dashboard.studies.actions import button
from evdash.dashboard.widgets import icon, section
from evdash.runs.user.studies import Study
from evdash.studies.outcome import MEASURES
from evdash.studies.siting.siting import Siting
from evdash.studies.specification.specs import OBJECTIVES
from evdash.studies.tables import gain_heading, plans_table, steps_table


def plans(study: Study, siting: Siting) -> list[Component]:
    """Nothing until the first plan is solved."""
    ranking = siting._findings.ranking
    if not ranking:
        return []
    # A button names its sites, not its rank, which may change between the drawing and the click.
    best = button(
        [icon("check"), "Apply this plan"], "apply", study.id, "bar-button primary", sites=ranking[0].sites
    )
    others = [
        button("Apply", "apply", study.id, title=f"Apply {siting._label(plan.sites)}", sites=plan.sites)
        for plan in ranking
    ]
    title = html.H3("Best plan" if siting.complete else "Best plan so far", className="section-title")
    card = [
        html.Div(
            [html.Div([title, html.Strong(f"Build at {siting._label(ranking[0].sites)}")]), best],
            className="studies-line",
        ),
        _changes(siting),
        html.P(" ".join([siting._design(), *siting._remarks()]), className="note"),
    ]
    tied = html.P("≈ Too close to the plan above to be ordered.", className="note")
    parts = [
        html.Div(card, id="studies-best"),
        section(
            "Best plans", _table(plans_table(siting), others), tied if any(p.tied for p in ranking) else None
        ),
    ]
    if (steps := steps_table(siting)).rows:
        counted = html.P(
            "Where a station rescues trips, its saving counts only those served at the start.",
            className="note",
        )
        rescues = siting.steps()["rescued"].any() and siting._question.objective != "revenue"
        parts.append(section("What each station buys", _table(steps), counted if rescues else None))
    return parts


def mark_benefits(siting: Siting) -> None:
    """Show on the network what one station would do at each candidate, and ring the best plan."""
    benefits = siting.benefits()
    column = "rescued" if (benefits["rescued"] > 0).any() else "gain"
    label = "Trips rescued" if column == "rescued" else gain_heading(siting)
    label += " by one station" + ("" if benefits["solved"].all() else ", estimated")
    commands.mark_nodes(
        dict(zip(benefits["node"], benefits[column], strict=True)), label=label, chosen=siting.sites
    )


def _changes(siting: Siting) -> Component:
    before, after = siting._findings.before, siting._findings.ranking[0].outcome
    assert before
    cells = []
    for name in "stranded", OBJECTIVES[siting._question.objective], "ev_trip_time":
        unit = wording.unit(siting._scenario, MEASURES[name].kind)
        now = html.Strong(wording.quantity(after.figures.get(name), unit, 4))
        was = html.Small(f"was {wording.number(before.figures.get(name), 4)}")
        cells.append(html.Div([html.Small(MEASURES[name].label), now, was]))
    return html.Div(cells, className="studies-changes")


def _table(table: Table, buttons: Sequence[Component] = ()) -> Component:
    head = html.Tr([html.Th(heading) for heading in [*table.columns, *[""] * bool(buttons)]])
    rows = [
        html.Tr([*map(html.Td, row.cells), *map(html.Td, buttons[i : i + 1])])
        for i, row in enumerate(table.rows)
    ]
    return html.Table([html.Thead(head), html.Tbody(rows)], className="studies-table")
