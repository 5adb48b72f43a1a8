"""The price study and the placement study of the paper's section 5.4.2."""

from typing import Any

from evdash.analysis.plots.charts import Figure
from evdash.analysis.plots.theme import NEUTRAL, faded
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.specification.parameters import with_values
from evdash.studies.sweep.figures import PROFILES
from evdash.studies.sweep.sweeps import Sweep, sweep

PRICES, PLACEMENTS = "Charging prices (Figures 12 to 14)", "Station placement (Figures 15 to 18)"

_PRICE_WEIGHTS = (0, 1, 2, 5, 10, 20, 50)
_PRICE = 60.0
"""What the price study charges where the scenario's stations are free, as in the authors' data."""


def paper_studies(
    scenario: Scenario, **options: Any
) -> tuple[dict[str, Sweep], dict[str, dict[str, Figure]]]:
    """Both sweeps and their figures, by title. `options` are those of `sweep`."""
    stations = [station for station in scenario.stations if station.enabled]
    if not stations:
        raise InputError(
            "The paper's studies need charging stations. Use a Nguyen-C scenario, such as nguyen-c."
        )
    has_price = any(option.price for station in stations for mode in station.modes for option in mode.options)
    priced = scenario if has_price else with_values(scenario, {"price": _PRICE})
    placements = sweep(with_values(scenario, {"price": 0}), subsets=[s.id for s in stations], **options)
    prices = sweep(priced, {"price_weight": _PRICE_WEIGHTS}, **options)
    figures = {PRICES: _with_no_charging(prices, placements), PLACEMENTS: placements.figures()}
    return {PRICES: prices, PLACEMENTS: placements}, figures


def _with_no_charging(prices: Sweep, placements: Sweep) -> dict[str, Figure]:
    """The price study's figures, with the empty subset as a broad line beneath each profile."""
    figures = prices.figures()
    outcome = placements._outcomes.get(0)
    if outcome and outcome.meets(placements._spec.gap):
        alone = Sweep(placements._scenario, placements._spec, {0: outcome}, placements._tally).figures()
        style = {"name": "no charging", "line": {"color": faded(NEUTRAL, 0.5), "width": 7}}
        for title in PROFILES.values():
            figures[title]["data"][:0] = [trace | style for trace in alone[title]["data"]]
    return figures
