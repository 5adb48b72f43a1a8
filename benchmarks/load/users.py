"""Simulated users, and the check that none of them got another's result."""

import json
import random
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from math import isclose
from pathlib import Path

import evdash
from benchmarks.load.recording import CHECK, Recording, Request
from benchmarks.load.tab import Json, Refused, Tab
from evdash.runs.storage.folder import Storage
from evdash.scenario.bundled import DEFAULT_INSTANCE
from evdash.scenario.edits import apply_edit
from evdash.settings import Settings

EDITS_PER_RELOAD = 4
_MOST_NEW_STATIONS = 3
_CHECK_AGAIN_SECONDS = 0.5


@dataclass
class Tally:
    """Seconds by kind of request, and what went wrong."""

    seconds: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    failures: list[str] = field(default_factory=list)


class User:
    """Places and removes stations, and changes prices and batteries. No two scenarios are the same."""

    def __init__(self, url: str, recording: Recording, seed: int) -> None:
        self.tally = Tally()
        self.random = random.Random(seed)
        self.edits: list[Json] = []
        self.results: dict[int, str] = {}
        self._recording = recording
        self._tab = Tab(url, timed=lambda kind, seconds: self.tally.seconds[kind].append(seconds))
        self._start = evdash.load(DEFAULT_INSTANCE)
        self._placed: list[tuple[str, str]] = []
        self._drawn: str | None = None

    def act(self) -> None:
        """Load the page if that is due, make one edit, and watch its solve to the end."""
        try:
            if len(self.edits) % EDITS_PER_RELOAD == 0:
                self._load_page()
            self._edit()
        except (OSError, Refused) as error:
            self.tally.failures.append(repr(error))

    def _load_page(self) -> None:
        for path in self._recording.page:
            self._tab.request("page", path)
        for path in () if self._tab.shown else self._recording.files:
            self._tab.request("file", path)
        self._tab.shown, self._drawn = {}, None
        self._tab.send("open_workspace")
        self._ask(self._recording.on_load)
        self._watch()

    def _edit(self) -> None:
        edit, began, before = self._choose(), time.perf_counter(), self._tab.shown["workspace"]
        shown = self._tab.edit(**edit)
        self.edits.append(edit)
        if edit["op"] == "add_station":
            self._placed.append((shown["made"]["id"], edit["node"]))
        self._ask(self._recording.on_edit)
        shown = self._watch()
        self.tally.seconds["result"].append(time.perf_counter() - began)
        self._await_check()
        self.tally.seconds["checked"].append(time.perf_counter() - began)
        if shown["workspace"] != {**before, "revision": before["revision"] + 1}:
            raise Refused(f"The edit went to {shown['workspace']}, not to {before}.")
        self.results[len(self.edits)] = shown["result"]["key"]

    def _choose(self) -> Json:
        if self._placed and self.random.random() < 0.4:
            station, price = self.random.choice(self._placed)[0], self.random.uniform(0.2, 0.8)
            return {
                "op": "set_mode",
                "station": station,
                "mode": "dc150",
                "field": "per_energy",
                "value": price,
            }
        if not self.edits or self.random.random() < 0.3:
            vehicle = self.random.choice([vehicle for vehicle in self._start.vehicles if vehicle.battery])
            battery = (vehicle.battery or 0) * self.random.uniform(1, 1.2)
            return {"op": "set_vehicle", "vehicle": vehicle.id, "field": "battery", "value": battery}
        if len(self._placed) >= _MOST_NEW_STATIONS:
            return {"op": "remove_station", "station": self._placed.pop(0)[0]}
        taken = {station.node for station in self._start.stations} | {node for _, node in self._placed}
        free = [node.id for node in self._start.nodes if node.id not in taken]
        return {"op": "add_station", "node": self.random.choice(free)}

    def _watch(self) -> Json:
        def draw(shown: Json) -> None:
            if shown["result"] and shown["result"]["key"] != self._drawn:
                self._drawn = shown["result"]["key"]
                self._ask(self._recording.on_result if shown["baseline"] else self._recording.on_first_result)

        draw(shown := self._tab.wait(draw))
        result = shown["result"] or {"status": None, "scenario": None}
        if (result["status"], result["scenario"]) != ("converged", shown["scenario"]["key"]):
            raise Refused(f"No equilibrium of this scenario: {shown['status']}")
        return shown

    def _await_check(self) -> None:
        """The page asks until the changes are checked against the solver's error, and then draws again."""
        (check,) = (request for request in self._recording.on_result if request.path == CHECK)
        while not self._tab.ask("check", json.loads(check.filled(self._tab.shown)), "check")["done"]:
            time.sleep(_CHECK_AGAIN_SECONDS)
        self._ask(self._recording.on_result)

    def _ask(self, requests: list[Request]) -> None:
        for request in (request for request in requests if request.path != CHECK):
            reply = self._tab.request("panel", request.path, request.filled(self._tab.shown))
            if reply.startswith(b'{"error"') or b'"kind":"error"' in reply:
                # A running solve's snapshots expire, and the page then waits for the next.
                if self._tab.running and b'"missing":true' in reply:
                    continue
                raise Refused(f"{request.path}: {reply[:300]!r}")


def mixed_up(users: list[User], data: Path) -> list[bool]:
    """For each result, whether it is not of its user's own edits. Each user's last is also solved here.

    In a long run the cache drops the oldest results, and those are left out.
    """
    wrong = []
    with closing(Storage(Settings(data=data))) as storage:
        for user in users:
            scenario = evdash.load(DEFAULT_INSTANCE)
            for number, edit in enumerate(user.edits, 1):
                scenario = apply_edit(scenario, edit).scenario
                last = number == len(user.edits)
                if number in user.results and (last or storage.results.find(user.results[number])):
                    result = storage.results.get(user.results[number]).result
                    wrong.append(
                        result.scenario != scenario or (last and not _agree(result, evdash.solve(scenario)))
                    )
    return wrong


def _agree(one: evdash.Result, other: evdash.Result) -> bool:
    same_time = isclose(one.mean_travel_time, other.mean_travel_time, rel_tol=0.01)
    return same_time and one.stranded == other.stranded
