"""A saved study in a process of its own, at low priority, so that it slows no page and no interactive solve.

The child reads its task from standard input and writes what it finds to standard output. When its input
closes, because the user stopped it or the server died, it ends. Both pipes are private, so pickle is safe.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import IO, TYPE_CHECKING, Any

import psutil

from evdash.errors import InputError
from evdash.scenario.files import parse
from evdash.scenario.models import dumps

if TYPE_CHECKING:
    from evdash.runs.user.studies import StudyContext
    from evdash.settings import Settings

_PUBLISH_SECONDS = 0.4
_GRACE_SECONDS = 10


def run_saved(context: "StudyContext", settings: "Settings") -> None:
    """Run or resume a study, and keep what the child finds."""
    options = {
        "scheduler": settings.scheduler,
        "cores": settings.study_cores,
        "time_limit": settings.solve_seconds,
        "memory_limit": settings.solve_memory_bytes,
    }
    task = (
        context.study.kind,
        context.study.spec,
        dumps(context.scenario),
        options,
        context.rows(),
        context.blobs(),
    )
    receivers = {
        "row": context.add_row,
        "blob": context.add_blob,
        "summary": context.publish,
        "error": _refuse,
    }
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as child:
        assert child.stdin and child.stdout
        ended = threading.Event()
        try:
            with suppress(psutil.Error):
                psutil.Process(child.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump(task, child.stdin)
                child.stdin.flush()
                threading.Thread(target=_watch, args=(child, context.stop, ended), daemon=True).start()
                while (message := pickle.load(child.stdout))[0] != "end":
                    receivers[message[0]](*message[1:])  # type: ignore[operator]
                return
        finally:
            ended.set()
            child.kill()
    if not context.stop.is_set():
        raise InputError("The study's process ended unexpectedly, perhaps out of memory. Resume it to go on.")


def _refuse(message: str) -> None:
    raise InputError(message)


def _watch(child: "subprocess.Popen[bytes]", stop: threading.Event, ended: threading.Event) -> None:
    while not ended.wait(0.1):
        if stop.is_set() and child.stdin:
            child.stdin.close()
            if not ended.wait(_GRACE_SECONDS):
                child.kill()
            return


@dataclass
class _Parent:
    """The child's journal."""

    pipe: IO[bytes]
    known_rows: dict[str, Any]
    known_blobs: dict[str, bytes]
    published: float = 0.0
    stage: str = ""

    def rows(self) -> dict[str, Any]:
        return self.known_rows

    def blobs(self) -> dict[str, bytes]:
        return self.known_blobs

    def add_row(self, key: str, row: dict[str, Any]) -> None:
        self.send("row", key, row)

    def add_blob(self, key: str, data: bytes) -> None:
        self.send("blob", key, data)

    def publish(self, summary: dict[str, Any], *, final: bool = False) -> None:
        tally = summary["tally"]
        replaying = tally["reused"] == tally["done"] < len(self.known_rows)
        due = tally["stage"] != self.stage or monotonic() - self.published > _PUBLISH_SECONDS
        if final or (due and not replaying):
            self.published = monotonic()
            self.stage = tally["stage"]
            self.send("summary", summary)

    def send(self, *message: object) -> None:
        pickle.dump(message, self.pipe)
        self.pipe.flush()


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the messages
    kind, spec, text, options, rows, blobs = pickle.load(sys.stdin.buffer)
    stop = threading.Event()
    parent = _Parent(pipe, rows, blobs)

    def await_stop() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=await_stop, daemon=True).start()
    from evdash.studies.execution.solves import Setting
    from evdash.studies.saved import run_stored

    with suppress(BrokenPipeError):
        try:
            setting = Setting(**options, journal=parent, stop=stop)
            parent.publish(run_stored(kind, parse(text), spec, setting, parent.publish), final=True)
        except InputError as error:
            parent.send("error", str(error))
        parent.send("end")


if __name__ == "__main__":
    _main()
