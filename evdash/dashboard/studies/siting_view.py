"""What a siting study has found: the best plan, what each sum buys, the runners-up and each node's worth."""

from dash import dcc, html
from dash.development.base_component import Component

from evdash.analysis.plots.charts import graph_config
from evdash.analysis.plots.theme import Theme
from evdash.dashboard import commands
from evdash.dashboard.studies.controls import button, caption, card, next_step, table
from evdash.dashboard.studies.lookup import siting_of
from evdash.runs.user.studies import Study
from evdash.studies.siting.blocks import gain_heading, plans_table, steps_plot, steps_table
from evdash.studies.siting.siting import Siting


def finding(study: Study, theme: Theme, *, is_applied: bool) -> list[Component]:
    """Nothing until the first plan is solved. It also marks the plan on the map."""
    siting = siting_of(study)
    _mark_benefits(siting)
    ranking = siting._findings.ranking
    if not ranking:
        return []
    advice = siting._advice
    best = ranking[0].sites
    # A button names its sites, not its rank, which may change between the drawing and the click.
    step = next_step("Apply this plan", is_applied=is_applied, action="apply_sites", id=study.id, sites=best)
    others = [
        button(
            "Apply",
            "apply_sites",
            title=f"Apply {advice.label(plan.sites) or 'nothing'}",
            id=study.id,
            sites=plan.sites,
        )
        for plan in ranking
    ]
    parts = [
        card(
            "Best plan" if siting.complete else "Best plan so far",
            advice.headline(),
            [*[f"{advice.label(best)}."] * bool(best), *advice.effects()],
            [advice.design(), *advice.remarks()],
            *[step] * (siting.complete or not is_applied),
        )
    ]
    if len(siting._findings.steps) > 1:
        plot = steps_plot(siting, theme)
        graph = dcc.Graph(figure=plot.figure, config=graph_config("plan"), responsive=True, className="graph")  # type: ignore[arg-type]
        parts += [
            html.Div([caption(plot.title, plot.note), graph], className="studies-plot"),
            table(steps_table(siting)),
        ]
    return [*parts, table(plans_table(siting), others)]


def _mark_benefits(siting: Siting) -> None:
    """Show on the network what one station would do at each candidate, and number the best plan's sites."""
    benefits = siting.benefits()
    rescues = siting._spec.goal.serves_first and (benefits["rescued"] > 0).any()
    label = "Trips rescued" if rescues else gain_heading(siting)
    label += " by one station" + ("" if benefits["solved"].all() else ", estimated")
    values = dict(zip(benefits["node"], benefits["rescued" if rescues else "gain"], strict=True))
    commands.mark_nodes(values, label=label, chosen=siting.sites)
