"""`gunicorn app:server` with two workers, and what can happen to it."""

import shutil
import sqlite3
import sys
import threading
from contextlib import closing, suppress

import psutil
import pytest

from benchmarks.load.server import GUNICORN, Server
from benchmarks.load.tab import Refused
from tests.runs.support import eventually
from tests.server.support import reopen, set_battery, solve_without_end, visit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="evdash uses gunicorn on Linux only")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("gunicorn"), command=GUNICORN) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


def query(file, sql, *values):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute(sql, values).fetchone()[0]


def worker_solving(server, tab):
    sql = "SELECT process FROM jobs WHERE id = ?"
    return psutil.Process(query(server.data / "queue.sqlite3", sql, tab.shown["run"]["id"]))


def worker_answering(server, tab):
    """The worker at the other end of the tab's connection."""
    tab.send()
    mine = tab._connection.sock.getsockname()
    return next(w for w in server.workers() if any(c.raddr == mine for c in w.net_connections()))


def freeze(worker):
    worker.suspend()
    eventually(lambda: worker.status() == psutil.STATUS_STOPPED)


def move_away(server, tab, worker):
    """Connect while that worker is frozen, so that the other one accepts."""
    tab.close()
    freeze(worker)
    try:
        tab.request("page", "healthz")
    finally:
        worker.resume()
    assert worker_answering(server, tab) != worker


def test_the_other_worker_streams_outdates_and_stops_a_solve(server):
    assert len(server.workers()) == 2
    tab = visit(server)
    solve_without_end(tab)
    move_away(server, tab, worker_solving(server, tab))
    first, seen = tab.shown["run"]["id"], tab._cursor
    assert tab.wait(lambda shown: shown["result"]["status"] == "running" and tab._cursor > seen)["run"][
        "active"
    ]

    set_battery(tab, 6.5)
    state = "SELECT state FROM jobs WHERE id = ?"
    eventually(lambda: query(server.data / "queue.sqlite3", state, first) == "stopped")
    tab.wait(lambda shown: shown["run"]["rows"])
    move_away(server, tab, worker_solving(server, tab))
    tab.send("stop")
    shown = tab.wait()
    assert (shown["result"]["status"], shown["status"]["text"]) == ("cancelled", "Not an equilibrium")


def test_two_browsers_never_see_each_others_work(server):
    ann, bob = visit(server), visit(server)
    before = bob.shown
    set_battery(ann, 9)
    hers = ann.wait()
    assert bob.send()["scenario"] == before["scenario"] != hers["scenario"]
    assert bob.send("open_workspace", id=hers["workspace"]["id"])["workspace"] == before["workspace"]
    with pytest.raises(Refused, match="not found"):
        bob.ask("picture", {"result": hers["result"]["key"]})
    assert ann.ask("picture", {"result": hers["result"]["key"]})


def test_a_damaged_or_deleted_cache_loses_nothing(server):
    tab = visit(server)
    picture = tab.ask("picture", {"result": tab.shown["result"]["key"]})
    for entry in (server.data / "cache").iterdir():
        entry.write_bytes(b"\0" * 9)
    assert reopen(server, tab).wait()["result"] == tab.shown["result"]
    shutil.rmtree(server.data / "cache")
    assert tab.ask("picture", {"result": reopen(server, tab).wait()["result"]["key"]}) == picture
    set_battery(tab, 7.5)
    assert tab.wait()["status"]["state"] == "converged"


def test_a_worker_killed_during_a_solve(server):
    tab = visit(server)
    saved = set_battery(tab, 7)["scenario"]
    solve_without_end(tab)
    worker = worker_solving(server, tab)
    worker.kill()
    worker.wait()
    tab.close()

    status = tab.wait()["status"]
    assert (status["state"], "stopped unexpectedly. Your edits are saved" in status["detail"]) == (
        "failed",
        True,
    )
    assert tab.send("solve")["run"]["active"]
    tab.send("set_solver", field="gap", value=0.1)
    tab.send("set_solver", field="method", value="march")
    assert (tab.wait()["status"]["state"], tab.shown["scenario"]) == ("converged", saved)


def test_a_worker_killed_during_a_save(server):
    tab = visit(server)
    file = server.data / "evdash.sqlite3"
    worker, reported = worker_answering(server, tab), [tab.shown]

    def keep_editing():
        with suppress(OSError):
            for number in range(5000):
                reported.append(set_battery(tab, 10 + number))

    def caught_writing():
        """Freeze the worker, and leave it so if it holds SQLite's write lock."""
        freeze(worker)
        try:
            with closing(sqlite3.connect(file, timeout=0.3)) as connection:
                connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
        return worker.resume()

    editing = threading.Thread(target=keep_editing)
    editing.start()
    eventually(lambda: len(reported) > 2 and caught_writing(), 60)
    worker.kill()
    editing.join()

    last = reported[-1]["workspace"]["revision"]
    again = reopen(server, tab)
    assert again.shown["workspace"]["revision"] in (last, last + 1)
    assert query(file, "PRAGMA integrity_check") == "ok"
    # The page sends the unanswered edit again. It then stands exactly once.
    shown = set_battery(tab, 10 + last)
    assert shown["workspace"] == {**reported[-1]["workspace"], "revision": last + 1}
    assert tab.send("undo")["scenario"] == reported[-1]["scenario"]
    assert tab.wait()["status"]["state"] == "converged"


def test_a_restart(server):
    idle, busy = visit(server), visit(server)
    set_battery(idle, 8.5)
    saved = idle.wait()
    solve_without_end(busy)
    run = busy.shown["run"]["id"]
    busy.close()
    assert server.stop() == 0

    server.start()
    shown = reopen(server, idle).shown
    assert [shown[part] for part in ("workspace", "result")] == [
        saved[part] for part in ("workspace", "result")
    ]
    assert shown["steps"]["undo"] == "Change the battery of ev"
    assert (busy.send()["run"]["id"], busy.running) == (run, True)
    busy.send("stop")
    assert not busy.wait()["run"]["active"]
