"""Everything that one user may touch."""

from dataclasses import dataclass

from evdash.runs.storage.scenarios import Scenarios
from evdash.runs.user.shares import Shares
from evdash.runs.user.solves import Solves
from evdash.runs.user.studies import Studies
from evdash.runs.user.work_file import WorkFile
from evdash.runs.user.workspaces import Workspaces
from evdash.settings import Settings


@dataclass(frozen=True)
class UserSession:
    """Each part checks every id against the user, so ids from a browser may be passed straight in."""

    user: str
    settings: Settings
    scenarios: Scenarios
    workspaces: Workspaces
    solves: Solves
    studies: Studies
    shares: Shares
    work_file: WorkFile
