"""Which baseline goes with the result on screen."""

from evdash.analysis.same_units import check_units
from evdash.dashboard import state
from evdash.equilibrium.result import Result
from evdash.errors import InputError


def same_result(one: state.Reference, other: state.Reference) -> bool:
    """Whether two stores name one result."""
    return bool(one and other and one["key"] == other["key"])


def baseline_for(result: Result, shown: state.Reference, pinned: state.Reference) -> Result | None:
    """The pinned result, unless it is the one shown or is in other units."""
    baseline = None if same_result(shown, pinned) else state.result_of(pinned)
    if baseline is None:
        return None
    try:
        check_units(baseline.scenario, result.scenario)
    except InputError:
        return None
    return baseline
