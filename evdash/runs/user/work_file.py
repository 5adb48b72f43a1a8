"""All of a user's work as one zip file, to load in another browser, account or server.

It holds ordinary scenario and result files, and `work.json`, which lists them. Loading trusts none of it:
every file is checked like an upload, every id is made anew, and no result answers anybody else's request.
"""

import io
import json
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, BinaryIO, Literal, cast

from pydantic import BaseModel, Field, ValidationError

from evdash.analysis.wording import file_stem
from evdash.errors import InputError
from evdash.hints import quoted
from evdash.runs.names import as_name, new_id
from evdash.runs.options import checked
from evdash.runs.storage import workspace_rows as rows
from evdash.runs.storage.database import Connection
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.ownership import Holdings
from evdash.runs.storage.results import Stored, keep_result
from evdash.runs.storage.scenarios import Scenarios
from evdash.runs.user.studies import Studies
from evdash.runs.user.workspaces import Workspaces
from evdash.scenario.base import Many
from evdash.scenario.files import dumps, parse, parse_json

VERSION = 1
MOST_ITEMS = 5000
MOST_UNPACKED_BYTES = 1000e6
_INDEX = "work.json"


class _State(BaseModel):
    """A scenario with its result, as the names of their files."""

    name: str
    scenario: str
    result: str | None = None


class _Variant(_State):
    listed: bool = True
    baseline: bool = False


class _Workspace(_State):
    options: dict[str, Any] = {}
    variants: Many[_Variant] = ()


class _Row(BaseModel):
    key: str
    data: dict[str, Any]


class _Study(BaseModel):
    name: str
    kind: str = Field(max_length=50)
    scenario: str
    workspace: int | None = None
    """Its place in the list of workspaces."""
    finished: bool
    spec: dict[str, Any]
    summary: dict[str, Any]
    rows: Many[_Row]


class _Index(BaseModel):
    version: Literal[1]
    workspaces: Many[_Workspace]
    studies: Many[_Study] = ()

    def states(self) -> list[_State]:
        return [state for workspace in self.workspaces for state in (workspace, *workspace.variants)]


class WorkFile:
    """Undo history, deleted work and share links stay on their server."""

    def __init__(self, storage: Storage, workspaces: Workspaces, studies: Studies, user: str) -> None:
        self._storage = storage
        self._workspaces = workspaces
        self._studies = studies
        self._user = user

    def write(self) -> bytes:
        """The file. It is made in memory, so that a full disk does not keep anybody from their work."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            writer = _Writer(self._storage, archive)
            workspaces = [self._workspaces.get(entry.id) for entry in reversed(self._workspaces.all())]
            places = {workspace.id: place for place, workspace in enumerate(workspaces)}
            studies = [
                _Study(
                    name=study.name,
                    kind=study.kind,
                    scenario=writer.scenario(study.scenario_id, study.name),
                    workspace=places.get(study.workspace_id or ""),
                    finished=study.state == "done",
                    spec=study.spec,
                    summary=study.summary,
                    rows=tuple(_Row(key=key, data=row) for key, row in self._studies.rows(study.id).items()),
                )
                for study in reversed(self._studies.all())
            ]
            index = _Index(
                version=1, workspaces=tuple(map(writer.workspace, workspaces)), studies=tuple(studies)
            )
            archive.writestr(_INDEX, json.dumps(index.model_dump()))
        return buffer.getvalue()

    def load(self, file: IO[bytes], source: str) -> Holdings:
        """Add the file's work beside what is there, whole or not at all."""
        with _opened(file, source) as archive:
            reader = _Reader(self._storage, archive, source, self._user)
        with self._storage.saved.writing() as connection:
            workspace_ids = [reader.add_workspace(connection, entry) for entry in reader.index.workspaces]
            for study in reader.index.studies:
                reader.add_study(connection, study, dict(enumerate(workspace_ids)))
        return Holdings(len(workspace_ids), len(reader.index.studies), 0)


class _Writer:
    def __init__(self, storage: Storage, archive: zipfile.ZipFile) -> None:
        self._storage = storage
        self._archive = archive
        self._files: dict[str, str] = {}

    def workspace(self, workspace: rows.Workspace) -> _Workspace:
        baseline = workspace.baseline
        variants = tuple(
            _Variant(
                name=variant.name,
                scenario=self.scenario(variant.scenario_id, variant.name),
                result=self._result(variant.result_id, variant.name),
                listed=variant in workspace.variants,
                baseline=variant == baseline,
            )
            for variant in dict.fromkeys(filter(None, (*workspace.variants, baseline)))
        )
        return _Workspace(
            name=workspace.name,
            scenario=self.scenario(workspace.scenario_id, workspace.name),
            result=None if workspace.stale else self._result(workspace.result_id, workspace.name),
            options=workspace.options,
            variants=variants,
        )

    def scenario(self, scenario_id: str, name: str) -> str:
        if scenario_id not in self._files:
            self._add(scenario_id, "scenarios", name, dumps(self._storage.scenarios.get(scenario_id)))
        return self._files[scenario_id]

    def _result(self, result_id: str | None, name: str) -> str | None:
        if result_id and result_id not in self._files:
            try:
                content = self._storage.results.get(result_id).result.to_json()
            except InputError:
                # A damaged result can be solved again, and must not hold back the rest.
                return None
            self._add(result_id, "results", name, json.dumps(content, separators=(",", ":")).encode())
        return self._files.get(result_id or "")

    def _add(self, stored_id: str, folder: str, name: str, data: bytes) -> None:
        self._files[stored_id] = f"{folder}/{len(self._files) + 1}-{file_stem(name)}.json"
        self._archive.writestr(self._files[stored_id], data)


class _Reader:
    """Checks and stores the scenarios one by one. Until a workspace refers to them, nobody sees them."""

    def __init__(self, storage: Storage, archive: zipfile.ZipFile, source: str, user: str) -> None:
        self._storage = storage
        self._archive = archive
        self._source = source
        self._user = user
        self._memory_limit = storage.settings.file_memory_mb * 1e6
        self.index = self._read_index()
        states = self.index.states()
        files = dict.fromkeys(entry.scenario for entries in (states, self.index.studies) for entry in entries)
        self._scenario_ids = {name: self._read_scenario(name) for name in files}
        # By result alone, so that the same file cannot be read once for each of many scenarios.
        solved = {state.result: state.scenario for state in states if state.result}
        self._results = {
            (name, scenario): self._read_result(name, scenario) for name, scenario in solved.items()
        }

    def add_workspace(self, connection: Connection, entry: _Workspace) -> str:
        workspace_id = rows.insert(
            connection, self._user, as_name(entry.name), "own", self._scenario_ids[entry.scenario]
        )
        baseline = None
        for variant in entry.variants:
            scenario_id, result_id = self._scenario_ids[variant.scenario], self._keep(connection, variant)
            added = rows.insert_variant(
                connection, workspace_id, as_name(variant.name), scenario_id, result_id, variant.listed
            )
            baseline = added if variant.baseline and result_id else baseline
        connection.execute(
            "UPDATE workspaces SET options = ?, result = ?, baseline = ? WHERE id = ?",
            (checked(entry.options), self._keep(connection, entry), baseline, workspace_id),
        )
        return workspace_id

    def add_study(self, connection: Connection, study: _Study, workspace_ids: dict[Any, str]) -> None:
        study_id, now = new_id(), time.time()
        connection.execute(
            "INSERT INTO studies VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, '', ?, ?, NULL)",
            (
                *(study_id, self._user, workspace_ids.get(study.workspace), as_name(study.name), study.kind),
                *(self._scenario_ids[study.scenario], json.dumps(study.spec), json.dumps(study.summary)),
                *("done" if study.finished else "stopped", now, now),
            ),
        )
        connection.executemany(
            "INSERT OR IGNORE INTO study_rows VALUES (NULL, ?, ?, ?)",
            [
                (study_id, row.key.encode(errors="replace").decode(), json.dumps(row.data))
                for row in study.rows
            ],
        )

    def _keep(self, connection: Connection, state: _State) -> str | None:
        stored = self._results.get((state.result or "", state.scenario))
        if stored:
            keep_result(connection, stored)
        return stored.id if stored else None

    def _read_index(self) -> _Index:
        if _INDEX not in self._archive.namelist():
            raise _not_work(self._source)
        content = self._json(_INDEX)
        version = content.get("version") if isinstance(content, dict) else None
        if isinstance(version, int) and version > VERSION:
            raise InputError(f"{self._source}: a newer evdash wrote this file. Upgrade evdash, then load it.")
        try:
            index = _Index.model_validate(content)
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))
            raise InputError(
                f"{self._source}: {_INDEX} is damaged at {quoted(place)}. Download the work again."
            ) from None
        if len(index.states()) + len(index.studies) > MOST_ITEMS:
            raise InputError(
                f"{self._source}: it lists over {MOST_ITEMS:,} scenarios, variants and studies. "
                "Unpack it, and open its scenarios one by one."
            )
        return index

    def _read_scenario(self, name: str) -> str:
        with self._member(name) as file:
            scenario = parse(file, f"{self._source}, {name}", memory_limit=self._memory_limit)
        return Scenarios(self._storage.saved, self._storage.scenarios, self._user).put(scenario)

    def _read_result(self, name: str, scenario_file: str) -> Stored:
        from evdash.equilibrium.result_file import parse_result

        scenario_id = self._scenario_ids[scenario_file]
        result = parse_result(
            self._json(name), f"{self._source}, {name}", self._storage.scenarios.get(scenario_id)
        )
        return self._storage.results.put(result, scenario_id)

    def _json(self, name: str) -> Any:
        with self._member(name) as file:
            return parse_json(file, f"{self._source}, {name}", memory_limit=self._memory_limit)

    def _member(self, name: str) -> BinaryIO:
        try:
            file = self._archive.open(name)
        except KeyError:
            raise InputError(f"{self._source}: {quoted(name)} is missing. Download the work again.") from None
        # Packed twice, it would escape the limit on the whole.
        if file.read(2) == b"\x1f\x8b":
            raise _not_work(self._source)
        return cast(BinaryIO, file)


@contextmanager
def _opened(file: IO[bytes], source: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            # zipfile reads other kinds of compression without a bound on the memory.
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or m.flag_bits & 1
                for m in members
            ):
                raise _not_work(source)
            if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{source}: it unpacks to over {MOST_UNPACKED_BYTES / 1e6:,.0f} MB. "
                    "Unpack it, and open its scenarios one by one."
                )
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise _not_work(source) from error


def _not_work(source: str) -> InputError:
    return InputError(
        f'{source}: this is damaged, or is not a file from "Download all". '
        'For one scenario, use "Open a scenario file" in the scenario menu.'
    )
