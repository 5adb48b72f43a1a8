"""A siting study as tables and a plot, for the terminal, the dashboard and the report."""

from evdash.analysis import wording
from evdash.analysis.economics.accounts import rounded
from evdash.analysis.panels.blocks import Block, Notes, Plan, Plot, Row, Table
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import BETTER, Theme
from evdash.scenario.places.names import node_names
from evdash.studies.outcome import MEASURES, heading
from evdash.studies.siting.siting import Siting


def report_plan(siting: Siting) -> Plan:
    """What the report says of a finished study."""
    advice = siting._advice
    aim = siting._spec.goal.label.lower()
    if budget := siting._spec.budget:
        aim += f", for at most {rounded(budget.total, siting._scenario.units.money)}"
    blocks: list[Block] = [
        Notes("", [f"The aim: {aim}.", advice.design(), *advice.effects(), *advice.remarks()])
    ]
    if siting.sites:
        blocks += [steps_plot(siting), steps_table(siting), plans_table(siting)]
    return Plan(advice.recommendation(), siting.sites, blocks, aim=aim)


def plans_table(siting: Siting) -> Table:
    """The best plan and the runners-up, by the figures that rank them."""
    frame = siting.table()
    ranking = siting._findings.ranking
    columns = _columns(siting)
    notes = ["≈ too close to the plan above to be ordered"] * bool(frame["tied"].any())
    if "investment" in columns and frame["investment"].nunique() == 1:
        del columns["investment"]
        notes.insert(0, f"each for {rounded(frame['investment'][0], siting._scenario.units.money)}")
    rows: list[Row] = []
    for plan, (_, row) in zip(ranking, frame.iterrows(), strict=True):
        name = _difference(siting, plan.sites) if rows else row["sites"]
        cells = [_cell(column, row[column]) for column in columns]
        rows.append(Row(["≈ " * plan.tied + name, *cells], detail=row["note"] or None))
    return Table("Best plans", " · ".join(notes), ["Sites", *columns.values()], rows)


def steps_table(siting: Siting) -> Table:
    """The best plan, built station by station."""
    columns = _columns(siting)
    rows = [
        Row([row["added"] or "As it is", *(_cell(column, row[column]) for column in columns)])
        for _, row in siting.steps().iterrows()
    ]
    return Table("Station by station", "each row includes those above", ["Then add", *columns.values()], rows)


def steps_plot(siting: Siting, theme: Theme = "light") -> Plot:
    """The objective over the money spent. Where stations rescue trips, those are what the money buys."""
    steps = siting.steps()
    scenario = siting._scenario
    name = "stranded" if siting._spec.goal.serves_first and steps["rescued"].any() else _figure(siting)
    has_costs = siting._advice.has_costs
    along = (
        charts.axis("Investment", scenario.units.money or "")
        if has_costs
        else charts.axis("New stations", dtick=1)
    )
    curve = charts.line(
        steps["investment" if has_costs else "stations"],
        steps[name].fillna(0.0),
        MEASURES["npv" if name == "added_npv" else name].label,
        BETTER,
        text=[wording.plain(f"+ {added}" if added else "As it is") for added in steps["added"]],
    )
    from_zero = {} if name in ("total_cost", "total_time") else {"rangemode": "tozero"}
    up = charts.axis(_heading(siting, name), **from_zero)
    figure = charts.figure(
        [curve | {"mode": "lines+markers", "marker": {"size": 8}}], x=along, y=up, theme=theme
    )
    return Plot("What each further sum buys" if has_costs else "What each station buys", "", figure)


def gain_heading(siting: Siting) -> str:
    """What a gain in the study's objective is called, with its unit."""
    goal = siting._spec.goal
    return wording.titled(goal.gain, wording.unit(siting._scenario, MEASURES[goal.figure].kind))


def _figure(siting: Siting) -> str:
    return "added_npv" if siting._spec.objective == "npv" else siting._spec.goal.figure


def _heading(siting: Siting, name: str) -> str:
    titles = {"investment": "Investment", "added_npv": "Value added"}
    if name in titles:
        return wording.titled(titles[name], siting._scenario.units.money)
    return heading(siting._scenario, name)


def _columns(siting: Siting) -> dict[str, str]:
    """Stranded trips only where there are some, and money only where it is known."""
    before = siting._findings.before
    known = before.figures if before else {}
    names = ["investment"] * siting._advice.has_costs + ["stranded"] * bool(known.get("stranded"))
    names += [_figure(siting), "charger_wait"]
    names += ["added_npv"] * (siting._advice.has_costs and "npv" in known)
    return {name: _heading(siting, name) for name in names}


def _cell(name: str, value: float) -> str:
    if name in ("investment", "added_npv"):
        return rounded(value)
    return wording.count(value) if name == "stranded" else wording.figure(value)


def _difference(siting: Siting, sites: tuple[tuple[str, int], ...]) -> str:
    """A runner-up by what it does otherwise than the best plan, where that is shorter."""
    best = siting._findings.ranking[0].sites
    label = siting._advice.label
    if len(best) < 3 or not sites:
        return label(sites) or "nothing"
    names = node_names(siting._scenario)
    added = label(site for site in sites if site not in best)
    dropped = ", ".join(names[node] for node, _ in best if node not in dict(sites))
    return "; ".join(filter(None, [added and f"with {added}", dropped and f"without {dropped}"]))
