"""The scenario: its parts, checked against each other."""

import gzip
import json
from collections.abc import Collection, Iterator
from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from evdash.memory import no_collection
from evdash.scenario.base import build
from evdash.scenario.catalogue.chargers import stations_with
from evdash.scenario.checks import cross_check
from evdash.scenario.fields import ScenarioFields, lowest_version
from evdash.scenario.options import completed
from evdash.scenario.parts import Demand, Edge, Mode, Node, Option, Station, Tariff, Units, Vehicle, changed
from evdash.scenario.problems import explained, refuse
from evdash.textio.atomic import write_atomic

__all__ = ["Demand", "Edge", "Mode", "Node", "Option", "Scenario", "Station", "Tariff", "Units", "Vehicle"]
__all__ += ["build", "changed", "dumps"]

VERSION = 2
"""The newest format that this release reads."""
REQUIRED_IN_FILES = ("nodes", "edges", "vehicles", "demand")


class Scenario(ScenarioFields):
    """Roads, stations, fleet and demand. It is immutable: every change gives a checked copy."""

    def replace(self, **fields: Any) -> "Scenario":
        """A copy with other values for some fields, such as `vehicles=[...]` or `name="Plan B"`.

        Entries are models, or dicts as in a file. The other fields are shared and not checked again.
        """
        with no_collection(), explained(Scenario, fields):
            checked = ScenarioFields.model_validate(fields)
        copy = self.model_copy(update={name: getattr(checked, name) for name in fields})
        copy.__dict__["_digests"] = {name: d for name, d in self._digests.items() if name not in fields}
        return copy._settle(fields, overwrite=True)

    def with_station(
        self, node: str, charger: str = "dc150", *, plugs: float | None = None, price: float | None = None
    ) -> "Scenario":
        """A copy with chargers from the catalogue at `node`; `price` is per unit of energy.

        They join a station that is already there, and add to its plugs of the same kind.
        """
        return self.replace(stations=stations_with(self, str(node), charger, plugs=plugs, price=price))

    def to_json(self) -> dict[str, Any]:
        """The content of the scenario's file. Defaults are left out, and options are always there."""
        given = self.model_dump(mode="json", exclude_defaults=True)
        always: dict[str, Any] = {"version": self.version, "name": self.name} | {
            p: [] for p in (*REQUIRED_IN_FILES, "stations")
        }
        for station in given.get("stations", ()):
            for mode in station["modes"]:
                mode.setdefault("options", [])
        content = always | given
        return {name: content[name] for name in ScenarioFields.model_fields if name in content}

    def save(self, path: str | Path) -> None:
        """Write a `.json` file, or a compressed one if the name ends in `.gz`."""
        text = dumps(self)
        write_atomic(path, gzip.compress(text, 6, mtime=0) if str(path).lower().endswith(".gz") else text)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name!r}: {len(self.nodes):,} nodes, {len(self.edges):,} edges, "
            f"{len(self.stations):,} stations, {len(self.demand):,} demand entries>"
        )

    __str__ = __repr__

    @property
    def _fingerprint(self) -> str:
        """A hash of the content. It skips defaults, so a field added in a later release leaves it alone."""
        return self._hash_of(ScenarioFields.model_fields)

    def _hash_of(self, fields: Collection[str]) -> str:
        whole = blake2b(digest_size=16)
        for name in sorted(fields):
            value, cached = getattr(self, name), self._digests.get(name)
            if cached is None or cached[0] is not value:
                text = self.model_dump_json(include={name}, exclude_defaults=True)
                cached = self._digests[name] = value, b"" if text == "{}" else blake2b(text.encode()).digest()
            whole.update(cached[1])
        return whole.hexdigest()

    @cached_property
    def _digests(self) -> dict[str, tuple[object, bytes]]:
        return {}

    @model_validator(mode="after")
    def _settle_all(self) -> Self:
        return self._settle(ScenarioFields.model_fields, overwrite=False)

    def _settle(self, touched: Collection[str], *, overwrite: bool) -> Self:
        """Finish a scenario that nobody holds yet: derive its options and check its parts together."""
        if "stations" in touched or "units" in touched:
            stations = (completed(station, self.units, overwrite=overwrite) for station in self.stations)
            self.__dict__["stations"] = tuple(stations)
        self.__dict__["version"] = lowest_version(self)
        refuse(cross_check(self, touched))
        return self


def dumps(scenario: Scenario) -> bytes:
    """The scenario's file, with one entry a line so that it is easy to edit and to compare."""
    encode = json.JSONEncoder(ensure_ascii=False).encode

    def written(value: object) -> str:
        if isinstance(value, list | Iterator) and value:
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    content = scenario.model_copy(update={"demand": ()}).to_json()
    if scenario.demand:
        # One at a time: as dicts they would take more memory than the scenario.
        content["demand"] = (
            entry.model_dump(mode="json", exclude_defaults=True) for entry in scenario.demand
        )
    lines = ",\n".join(f' "{name}": {written(value)}' for name, value in content.items())
    return f"{{\n{lines}\n}}\n".encode()
