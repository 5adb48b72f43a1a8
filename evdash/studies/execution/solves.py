"""A study's solves: each is made once, written down as it finishes, and counted.

A study resumes by running again from the top. It takes the same decisions on the same outcomes, so it
finds them all here until it reaches the place where it stopped.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from time import monotonic
from typing import Any, Protocol

from evdash.analysis import wording
from evdash.scenario.models import Scenario
from evdash.studies.execution.runners import Runner, open_runner
from evdash.studies.execution.tasks import Finished, Restart, SolveTask
from evdash.studies.outcome import Outcome, Stored


class Journal(Protocol):
    """Where outcomes (rows) and packed flows (blobs) outlast the process."""

    def rows(self) -> dict[str, Any]: ...
    def add_row(self, key: str, row: dict[str, Any], /) -> None: ...
    def blobs(self) -> dict[str, bytes]: ...
    def add_blob(self, key: str, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Setting:
    """How a study runs. Apart from the limits of a solve, none of this changes what it finds."""

    scheduler: str | None = None
    cores: int | None = None
    time_limit: float | None = None
    journal: Journal | None = None
    stop: Event = field(default_factory=Event)
    memory_limit: int | None = None


class Tally(Stored):
    """How far a study is. `total` is the most that it may come to, and `reused` came from an earlier run."""

    stage: str = "Starting"
    done: int = 0
    total: int = 0
    reused: int = 0
    failed: int = 0
    seconds_left: float | None = None

    def __str__(self) -> str:
        left = (
            f", about {wording.seconds(max(1, round(self.seconds_left)))} left" if self.seconds_left else ""
        )
        return f"{self.stage}: {self.done} of {wording.counted(self.total, 'solve')}{left}"


class Stopped(Exception):
    """The user stopped the study."""


class Solves:
    """Runs the tasks that the journal does not hold yet."""

    def __init__(self, runner: Runner, setting: Setting) -> None:
        self._runner = runner
        self._journal = setting.journal
        self._stop = setting.stop
        rows = self._journal.rows() if self._journal else {}
        stored = {key: Outcome.model_validate(row) for key, row in rows.items()}
        self._known = {key: outcome for key, outcome in stored.items() if not outcome.failed}
        self._flows = self._journal.blobs() if self._journal else {}
        self._busy_seconds = self._busy_until = self._effort_done = self._effort_left = 0.0
        self._effort = 1.0
        self._memory_limit = setting.memory_limit
        self.time_limit = setting.time_limit
        self.tally = Tally()

    def expect(self, stage: str, count: int, *, effort: float = 1.0, later: Sequence[float] = ()) -> None:
        """Announce `count` solves, each worth `effort` plain ones, and the efforts of later solves."""
        self._effort = effort
        self._effort_left = count * effort + sum(later)
        self._count(stage=stage, total=self.tally.done + count + len(later))

    def check(self) -> None:
        """Raise `Stopped` if the user asked for that."""
        if self._stop.is_set():
            raise Stopped

    def run(
        self,
        tasks: Sequence[SolveTask],
        take: Callable[[SolveTask, Outcome], bool],
        start: SolveTask | None = None,
    ) -> None:
        """Pass each outcome to `take`, which says whether later tasks may restart from its flow."""

        def receive(task: SolveTask, finished: Finished) -> None:
            if finished.outcome.status == "cancelled":
                return
            self._effort_done += self._effort
            now = monotonic()
            self._busy_seconds += now - self._busy_until
            self._busy_until = now
            self._advance(failed=self.tally.failed + finished.outcome.failed)
            if take(task, finished.outcome) and finished.flow:
                self._flows[task.key] = finished.flow
                if self._journal:
                    self._journal.add_blob(task.key, finished.flow)
            if self._journal:
                self._journal.add_row(task.key, finished.outcome.model_dump(exclude_defaults=True))

        for task in tasks:
            if task.key in self._known:
                self._advance(reused=self.tally.reused + 1)
                take(task, self._known[task.key])
        new = [replace(t, memory_limit=self._memory_limit) for t in tasks if t.key not in self._known]
        if new:
            self.check()
            goal = self.tally.done + len(new)
            self._busy_until = monotonic()
            flow = self._flows.get(start.key) if start else None
            self._runner(new, Restart(start, flow) if start and flow else None, receive)
            if self.tally.done < goal:
                raise Stopped

    def _advance(self, **changes: int) -> None:
        self._effort_left -= self._effort
        self._count(done=self.tally.done + 1, **changes)

    def _count(self, **changes: Any) -> None:
        pace = self._busy_seconds / self._effort_done if self._effort_done else None
        left = max(0.0, self._effort_left) * pace if pace else None
        self.tally = self.tally.model_copy(update={"seconds_left": left, **changes})


@contextmanager
def open_solves(scenario: Scenario, setting: Setting) -> Iterator[Solves]:
    """The solves of one study."""
    with open_runner(scenario, setting.scheduler, setting.cores, setting.stop) as runner:
        yield Solves(runner, setting)
