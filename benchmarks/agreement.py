"""The gaps and charging figures of a result beside the referee's for the same flow.

python -m benchmarks.agreement [--data FOLDER] [--gap GAP] SCENARIO ...
"""

import argparse
from pathlib import Path

import evdash
from benchmarks.solver.harness import print_table, referee
from evdash.analysis.wording import number

COLUMNS = {
    "Stops": ("stops", "stops"),
    "Wait per stop": ("charger_wait", "charger_wait"),
    "Energy": ("energy", "energy_delivered"),
    "Revenue": ("revenue", "revenue"),
}
"""Each figure's name in our summary and in the referee's verdict."""


def row(path: Path, data: Path, gap: float) -> list[str]:
    """Our figures, each with how far it is from the referee's."""
    result = evdash.solve(evdash.load(path), gap=gap)
    ours = evdash.table(result, "summary").iloc[0]
    theirs = referee(data).judge(result.scenario.to_json(), result.to_json())
    gaps = [f"{getattr(result, name):.1e} ({theirs[name]:.1e})" for name in ("gap", "charging_gap")]
    cells = [
        f"{number(ours[own], 4)} ({100 * (ours[own] / theirs[other] - 1):+.2f} %)"
        for own, other in COLUMNS.values()
    ]
    return [f"`{path.name.partition('.')[0]}`", *gaps, *cells]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared"), help="the folder with the referee")
    parser.add_argument("--gap", type=float, default=1e-3, help="the target")
    given = parser.parse_args()
    print_table(
        ["Scenario", "Gap (referee)", "Charging gap", *COLUMNS],
        (row(path, given.data, given.gap) for path in given.scenarios),
    )


if __name__ == "__main__":
    main()
