"""One process's part in serving a data folder."""

import threading
from contextlib import ExitStack

from portalocker import LockFlags

from evdash.runs.execution.runner import Runner
from evdash.runs.execution.worker_pool import WorkerPool
from evdash.runs.locks import file_lock
from evdash.runs.storage.cleanup import clean_up
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.scenarios import Scenarios
from evdash.runs.storage.schema import SERVING_LOCK
from evdash.runs.user.session import UserSession
from evdash.runs.user.shares import Shares
from evdash.runs.user.solves import Solves
from evdash.runs.user.studies import Studies
from evdash.runs.user.work_file import WorkFile
from evdash.runs.user.workspaces import Workspaces
from evdash.settings import Settings

_CLEANUP_SECONDS = 6 * 3600
_CLOSING_SECONDS = 4.0


class Services:
    """Making one starts no thread and leaves no database open, so a server may fork afterwards."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.storage = Storage(settings)
        self._held = ExitStack()
        # Tells `evdash restore` to keep off.
        self._held.enter_context(file_lock(settings.data / SERVING_LOCK, LockFlags.SHARED))
        self._pool = WorkerPool(self.storage)
        self._runner = Runner(self.storage, self._pool)
        self._starting = threading.Lock()
        self._closing = threading.Event()

    @property
    def ready(self) -> bool:
        """Whether a solve would begin without waiting for the compiler."""
        return self._runner.ready.is_set()

    def has_accounts(self) -> bool:
        """Whether people sign in by name."""
        return bool(self.settings.user_header) or (self.settings.accounts and self.storage.accounts.exist())

    def is_open(self) -> bool:
        """Whether nobody has to sign in."""
        return self.settings.password is None and not self.has_accounts()

    def session(self, user: str) -> UserSession:
        """Everything that this user may touch."""
        storage = self.storage
        workspaces = Workspaces(storage, user)
        studies = Studies(storage, self._pool, user)
        return UserSession(
            user=user,
            settings=self.settings,
            scenarios=Scenarios(storage.saved, storage.scenarios, user),
            workspaces=workspaces,
            solves=Solves(storage, self._pool, self._runner, user),
            studies=studies,
            shares=Shares(storage.saved, user),
            work_file=WorkFile(storage, workspaces, studies, user),
        )

    def start(self) -> None:
        """Prepare the solver and begin the periodic clean-up. Later calls do nothing."""
        if self._starting.acquire(blocking=False):
            self._runner.warm_up()
            threading.Thread(target=self._keep_clean, name="evdash-cleanup", daemon=True).start()

    def close(self) -> None:
        """Hand running solves back to the queue, for another worker or the next start, and stop studies."""
        self._closing.set()
        self._pool.close(_CLOSING_SECONDS)
        self.storage.close()
        self._held.close()

    def _keep_clean(self) -> None:
        wait = 60.0
        while not self._closing.wait(wait):
            with self.storage.if_possible():
                clean_up(self.storage)
            wait = _CLEANUP_SECONDS
