"""The sizing search: estimate the plugs, add until every station meets the target, then take away."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Solves, Tally
from evdash.studies.execution.tasks import SolveTask
from evdash.studies.outcome import Outcome, Queues, Stored
from evdash.studies.sizing.needs import meets, with_queues
from evdash.studies.specification.sizing_spec import Plugs, SizingSpec, present_plugs, resized, sized_modes

_ESTIMATES = 6
_BATCH = 8  # fixed, so that the answer does not depend on the number of cores


class SizingFindings(Stored):
    """What sizing has found so far. It is stored, so fields may be added but never changed."""

    version: Literal[1] = 1
    tally: Tally = Tally()
    complete: bool = False
    minimal: bool = False
    """Whether taking away any one plug was tried, and missed the target."""
    plugs: Plugs = ()
    before: Outcome | None = None
    after: Outcome | None = None


class _OutOfSolves(Exception):
    pass


class SizingSearch:
    """One run of a sizing study. `changed` is called whenever there are new `findings()`."""

    def __init__(
        self, scenario: Scenario, spec: SizingSpec, solves: Solves, changed: Callable[[], None]
    ) -> None:
        self._scenario = scenario
        self._spec = spec
        self._solves = solves
        self._changed = changed
        self._station = [station for station, _ in sized_modes(scenario)]
        self._beyond_plugs: set[int] = set()
        self._solved: dict[str, Outcome] = {}
        self._leader: SolveTask | None = None
        self._found = SizingFindings()

    def findings(self) -> SizingFindings:
        """The present state."""
        return self._found.model_copy(update={"tally": self._solves.tally})

    def run(self) -> None:
        """Search to the end, unless `Stopped` is raised."""
        self._announce("Solving the scenario as it is")
        self._move_to(present_plugs(self._scenario), from_scratch=True)
        self._update(before=self._found.after)
        try:
            self._follow_estimates()
            self._add()
            self._take_away()
            # A restarted solve keeps a trace of its start, and the user will solve the answer afresh.
            trimmed = self._found.plugs
            self._announce("Checking the answer")
            self._move_to(trimmed, from_scratch=True)
            self._add()
        except _OutOfSolves:
            pass
        self._update(complete=True)
        self._solves.expect("Finished", 0)

    @property
    def _queues(self) -> Queues:
        assert self._found.after and self._found.after.queues
        return self._found.after.queues

    def _follow_estimates(self) -> None:
        """Size each charger for its arrivals, let the drivers respond, and repeat."""
        seen = {self._found.plugs}
        self._announce("Estimating the plugs")
        while (plugs := tuple(self._queues.needed)) not in seen and len(seen) <= _ESTIMATES:
            seen.add(plugs)
            self._move_to(plugs)

    def _add(self) -> None:
        """More plugs draw more drivers, so a station may need several rounds."""
        while missing := self._missing(self._queues):
            self._announce("Adding plugs where the wait is too long")
            plugs = list(self._found.plugs)
            needed = self._queues.needed
            for station in missing:
                modes = [mode for mode, owner in enumerate(self._station) if owner == station]
                short = [mode for mode in modes if plugs[mode] < 2 * needed[mode] + 2]
                if short:
                    mode = max(short, key=self._queues.waited.__getitem__)
                    plugs[mode] = max(plugs[mode] + 1, needed[mode])
                    continue
                # Twice the plugs did not help, so the wait is that of an outage or of another mode.
                self._beyond_plugs.add(station)
                for mode in modes:
                    plugs[mode] = needed[mode]
            self._move_to(tuple(plugs))

    def _take_away(self) -> None:
        """Try each charger with a plug less, in turn, until a whole round has found none to spare."""
        modes = [mode for mode, station in enumerate(self._station) if station not in self._beyond_plugs]
        tried_at = dict.fromkeys(modes, -1)
        changes = 0
        while untried := [m for m in modes if tried_at[m] < changes and self._found.plugs[m] > 1]:
            left = self._spec.max_solves - self._solves.tally.done - _ESTIMATES
            if left < 2:
                return
            batch = sorted(untried, key=tried_at.__getitem__)[: min(_BATCH, left // 2)]
            self._announce("Taking away plugs that are not needed", len(untried))
            outcomes = self._solve([self._without([mode]) for mode in batch], leads=False)
            tried_at |= dict.fromkeys(batch, changes)
            spare = [mode for mode, outcome in zip(batch, outcomes, strict=True) if self._suffices(outcome)]
            if spare:
                changes += 1
                tried_at |= dict.fromkeys(spare, -1)
                self._take_together(spare)
        self._update(minimal=True)

    def _take_together(self, spare: list[int]) -> None:
        """Plugs that can each be spared may not all be. Then half as many are tried."""
        while len(spare) > 1 and not self._suffices(self._solve([self._without(spare)], leads=False)[0]):
            spare = spare[: len(spare) // 2]
        self._move_to(self._without(spare))

    def _without(self, modes: Sequence[int]) -> Plugs:
        return tuple(plugs - (mode in modes) for mode, plugs in enumerate(self._found.plugs))

    def _suffices(self, outcome: Outcome) -> bool:
        return outcome.queues is not None and not self._missing(outcome.queues)

    def _missing(self, queues: Queues) -> list[int]:
        stations = sorted(set(self._station) - self._beyond_plugs)
        return [station for station in stations if not meets(queues.worst_waits[station], self._spec.wait)]

    def _move_to(self, plugs: Plugs, *, from_scratch: bool = False) -> None:
        if from_scratch:
            self._leader = None
        (outcome,) = self._solve([plugs], leads=True)
        if outcome.failed:
            raise InputError(f"The scenario could not be solved: {outcome.error}")
        self._update(plugs=plugs, after=outcome)

    def _solve(self, plans: Sequence[Plugs], *, leads: bool) -> list[Outcome]:
        tasks = [
            SolveTask(
                json.dumps([leads, self._leader is None, plugs]),
                partial(resized, plugs=plugs),
                self._spec.gap,
                self._solves.time_limit,
                partial(with_queues, target=self._spec.wait, estimate=leads),
                returns_flow=leads,
            )
            for plugs in plans
        ]
        new = [task for task in tasks if task.key not in self._solved]
        if self._solves.tally.done + len(new) > self._spec.max_solves:
            raise _OutOfSolves

        def take(task: SolveTask, outcome: Outcome) -> bool:
            self._solved[task.key] = outcome
            self._changed()
            return leads

        self._solves.run(new, take, self._leader)
        if leads:
            self._leader = tasks[0]
        return [self._solved[task.key] for task in tasks]

    def _announce(self, stage: str, count: int | None = None) -> None:
        expected = (2 * len(self._station) if count is None else count) + 2
        self._solves.expect(stage, min(expected, self._spec.max_solves - self._solves.tally.done))
        self._changed()

    def _update(self, **fields: object) -> None:
        self._found = self._found.model_copy(update=fields)
        self._changed()
