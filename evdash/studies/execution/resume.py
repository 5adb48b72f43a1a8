"""The settings of a study in Python or a command, and the folder from which an unfinished one resumes."""

import hashlib
import json
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from threading import Event
from typing import Any

from evdash.errors import InputError
from evdash.scenario.models import Scenario, dumps
from evdash.settings import load_settings
from evdash.studies.execution.solves import Setting
from evdash.studies.outcome import Stored
from evdash.textio.atomic import check_writable, write_atomic


class FolderJournal:
    """A file per row and per blob, each written whole, so that a killed study loses only running solves."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def rows(self) -> dict[str, Any]:
        rows = {}
        for key, data in self._read("row").items():
            with suppress(ValueError):  # damaged, and so solved again
                rows[key] = json.loads(data)
        return rows

    def add_row(self, key: str, row: dict[str, Any]) -> None:
        self._write("row", key, json.dumps(row).encode())

    def blobs(self) -> dict[str, bytes]:
        return self._read("blob")

    def add_blob(self, key: str, data: bytes) -> None:
        self._write("blob", key, data)

    def _read(self, kind: str) -> dict[str, bytes]:
        files = (path.read_bytes().partition(b"\n") for path in self._folder.glob(f"*.{kind}"))
        return {key.decode(errors="replace"): data for key, _, data in files}

    def _write(self, kind: str, key: str, data: bytes) -> None:
        write_atomic(
            self._folder / f"{_digest(key.encode())}.{kind}", key.encode() + b"\n" + data, durable=False
        )


@contextmanager
def open_setting(
    scenario: Scenario,
    spec: Stored,
    *,
    time_limit: float | None,
    scheduler: str | None,
    cores: int | None,
    resume: bool,
    stop: Event | None,
) -> Iterator[Setting]:
    """With `resume`, the same question on the same scenario finds its journal again, until it has ended."""
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(
            f"The time limit is {time_limit}. Give the seconds that one solve may take, above 0."
        )
    settings = load_settings()
    stop = stop or Event()
    scheduler = scheduler or settings.scheduler
    cores = settings.study_cores if cores is None else cores
    if not resume:
        yield Setting(scheduler, cores, time_limit, None, stop)
        return
    asked = f"{metadata.version('evdash')} {time_limit} {spec.model_dump_json()}".encode()
    folder = settings.data / "unfinished-studies" / _digest(asked + dumps(scenario))
    try:
        check_writable(folder / "any.row")
    except InputError:
        raise InputError(
            f"The study cannot save its solves in {settings.data}. Set EVDASH_DATA to a folder that you may "
            "write to, or switch resuming off (--no-resume)."
        ) from None
    journal = FolderJournal(folder)
    yield Setting(scheduler, cores, time_limit, journal, stop)
    if not stop.is_set() and not any("error" in row for row in journal.rows().values()):
        shutil.rmtree(folder, ignore_errors=True)


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()
