"""A solve or a study in the queue, and the rules for whose turn it is."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

import psutil

JobKind = Literal["quick", "long", "study"]
State = Literal["queued", "running", "done", "stopped", "failed"]
StopReason = Literal["cancelled", "outdated", "unwatched", "preempted", "shutdown"]

# Far above the heartbeat's period, because parsing a city holds the interpreter for seconds.
SILENT_SECONDS = 30.0


class Job(NamedTuple):
    """A row of the queue. `process` is the worker that holds it; a queued solve has none."""

    number: int
    id: str
    user: str
    subject: str
    scenario: str
    options: str
    kind: JobKind
    state: State
    stop: StopReason | None
    message: str
    result: str | None
    process: int | None
    joined: float
    watched: float
    started: float | None
    heartbeat: float | None

    @property
    def active(self) -> bool:
        """Whether it is waiting or running."""
        return self.state in ("queued", "running")

    def orphaned(self) -> bool:
        """Whether its worker has died. The heartbeat covers a hung worker and a reused process id."""
        if not self.active or self.process is None or self.heartbeat is None:
            return False
        return time.time() - self.heartbeat > SILENT_SECONDS or not psutil.pid_exists(self.process)


def waiting_line(jobs: Sequence[Job]) -> list[Job]:
    """The queued jobs in turn: everybody's first before anybody's second, then by arrival."""
    held = Counter(job.user for job in jobs if job.state == "running" and job.stop is None)
    turns = []
    for job in sorted(
        (job for job in jobs if job.state == "queued"), key=lambda job: (job.joined, job.number)
    ):
        turns.append((held[job.user], job))
        held[job.user] += 1
    return [job for _, job in sorted(turns, key=lambda turn: turn[0])]


def long_slots_are_full(jobs: Sequence[Job], slots: int) -> bool:
    """Long solves never take the last slot, so that a city cannot hold up a small solve."""
    return sum(job.state == "running" and job.kind == "long" for job in jobs) >= max(1, slots - 1)


def next_to_start(jobs: Sequence[Job], slots: int) -> Job | None:
    """The job whose turn it is, if a slot is free for it."""
    if sum(job.state == "running" for job in jobs) >= slots:
        return None
    full = long_slots_are_full(jobs, slots)
    return next((job for job in waiting_line(jobs) if not (full and job.kind == "long")), None)


def place_in_line(jobs: Sequence[Job], job: Job, slots: int) -> int:
    """A queued job's place, from 1, not counting the long solves that it will pass."""
    passes = job.kind == "quick" and long_slots_are_full(jobs, slots)
    line = [other.id for other in waiting_line(jobs) if not (passes and other.kind == "long")]
    return line.index(job.id) + 1 if job.id in line else 1
