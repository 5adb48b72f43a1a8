"""How `compare`, `report` and `export` come by a result: from a file, or by solving."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evdash.cli.solve import solve_with_progress
from evdash.errors import InputError

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result
    from evdash.scenario.models import Scenario

ResultArgument = Annotated[
    Path | None,
    typer.Argument(metavar="[RESULT]", help="Its result from evdash solve. Without one, it is solved now."),
]


def result_for(scenario: "Scenario", saved: Path | None, gap: float, time_limit: float | None) -> "Result":
    """The saved result, or a new one. One that has not settled gets a warning."""
    from evdash.analysis.metrics.validation import mismatch
    from evdash.analysis.wording import doubt
    from evdash.equilibrium.result_file import load_result

    if saved is None:
        result = solve_with_progress(scenario, gap=gap, time_limit=time_limit)
    else:
        result = load_result(saved, scenario)
        if cause := mismatch(result):
            raise InputError(
                f'{saved}: this is no result of "{scenario.name}" as it is now: {cause}. '
                "Leave the result out to solve the scenario again."
            )
    if warning := doubt(result):
        typer.echo(f"Warning: {scenario.name}. {warning}.", err=True)
    return result
