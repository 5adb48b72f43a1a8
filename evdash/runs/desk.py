"""Everything that one user may touch."""

from dataclasses import dataclass

from evdash.runs.scenarios import Scenarios
from evdash.runs.shares import Shares
from evdash.runs.solves import Solves
from evdash.runs.studies import Studies
from evdash.runs.workspaces import Workspaces
from evdash.settings import Settings


@dataclass(frozen=True)
class Desk:
    """Each part checks every id against the user, so ids from a browser may be passed straight in."""

    user: str
    settings: Settings
    scenarios: Scenarios
    workspaces: Workspaces
    solves: Solves
    studies: Studies
    shares: Shares
