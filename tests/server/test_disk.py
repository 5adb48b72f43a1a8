"""`evdash serve` on a small disk of its own, which really fills and really turns read-only."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.load.server import ROOT, SERVE, Server
from benchmarks.load.tab import Refused
from tests.runs.support import eventually
from tests.server.support import reopen, set_battery, solve_without_end, visit


@pytest.fixture
def on_disk(tmp_path):
    """The words that run a command with a private tmpfs as its data folder."""
    (tmp_path / "data").mkdir()

    def words(options):
        mount = f'mount -t tmpfs -o {options} disk "$0" && exec "$@"'
        return ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", mount, str(tmp_path / "data")]

    if sys.platform != "linux" or subprocess.run([*words("ro"), "true"], capture_output=True).returncode:
        pytest.skip("this system lets no user mount a private tmpfs")
    return words


def fill(file):
    with pytest.raises(OSError) as full, file.open("wb", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass
    assert full.value.errno == errno.ENOSPC


def test_a_full_disk(tmp_path, on_disk):
    with Server(
        tmp_path, command=[*on_disk("size=16m"), *SERVE], env={"EVDASH_UNWATCHED_SECONDS": "20"}
    ) as server:
        tab, busy = visit(server), visit(server)
        set_battery(tab, 7)
        saved = tab.wait()
        solve_without_end(busy)
        filler = Path(f"/proc/{server.process.pid}/root{server.data}/filler")
        fill(filler)

        with pytest.raises(Refused, match=r"Not saved: .* disk that is full.*Free some space"):
            set_battery(tab, 8)
        status = busy.wait()["status"]
        assert (status["state"], "disk that is full" in status["detail"]) == ("failed", True)
        shown = reopen(server, tab).shown
        assert (shown["scenario"], shown["result"]) == (saved["scenario"], saved["result"])
        assert tab.ask("picture", {"result": shown["result"]["key"]})

        filler.unlink()
        assert set_battery(tab, 8)["workspace"]["revision"] == saved["workspace"]["revision"] + 1
        assert tab.wait()["status"]["state"] == "converged"
        assert busy.send("solve")["run"]["active"]
        busy.send("stop")
        assert eventually(lambda: busy.wait()["result"]["status"] == "cancelled", 30)
    assert "Traceback" not in server.log.read_text()


@pytest.mark.parametrize(
    ("command", "code"),
    [(["app.py", "--port", "0"], 2), (["-m", "gunicorn", "-b", "127.0.0.1:0", "app:server"], 3)],
)
def test_a_data_folder_that_cannot_be_written(tmp_path, on_disk, monkeypatch, command, code):
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
    ended = subprocess.run(
        [*on_disk("ro"), sys.executable, *command], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == code
    assert f"Error: The data folder {tmp_path / 'data'} cannot be written." in ended.stderr
    assert "Traceback" not in ended.stderr
