"""`evdash serve` on a small disk of its own, which really fills and really turns read-only."""

import errno
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.load.server import ROOT, SERVE, Server
from benchmarks.load.tab import Refused, Tab
from evdash.equilibrium.runtime.kernel_cache import cache_folder
from evdash.equilibrium.solve import warm_up
from evdash.runs.services import Services
from evdash.settings import Settings
from tests.runs.support import eventually, toy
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
    env = {"EVDASH_UNWATCHED_SECONDS": "20", "EVDASH_PASSWORD": "right", "EVDASH_LOGIN_ATTEMPTS": "2"}
    with Server(tmp_path, command=[*on_disk("size=16m"), *SERVE], env=env) as server:
        tab, busy = visit(server), visit(server)
        set_battery(tab, 7)
        saved = tab.wait()
        solve_without_end(busy)
        filler = Path(f"/proc/{server.process.pid}/root{server.data}/filler")
        fill(filler)

        with pytest.raises(Refused, match=r"Not saved: .* disk that is full.*Free some space") as refusal:
            set_battery(tab, 8)
        assert "No space left" in server.health()["status"]
        assert str(tmp_path) not in str(refusal.value) + server.health()["status"]
        tab.request("page", "logout", b"")
        tab.sign_in("right")
        assert tab.request("file", "download/work").startswith(b"PK")
        guesser, answers = Tab(server.url), []
        for _ in range(3):
            with pytest.raises(Refused) as wrong:
                guesser.sign_in("wrong")
            answers.append(str(wrong.value).split()[2])
        assert answers == ["401:", "401:", "429:"]
        status = busy.wait()["status"]
        assert (status["state"], "disk that is full" in status["detail"]) == ("failed", True)
        shown = reopen(server, tab).shown
        assert (shown["scenario"], shown["result"]) == (saved["scenario"], saved["result"])
        assert tab.ask("picture", {"result": shown["result"]["key"]})

        filler.unlink()
        assert server.health()["status"] == "ok"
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


@pytest.mark.parametrize("ending", ["closed", "killed"])
def test_a_backup_of_a_read_only_folder(tmp_path, on_disk, monkeypatch, ending):
    source = tmp_path / "source"
    with closing(Services(Settings(data=tmp_path / "live"))) as services:
        services.session("ann").workspaces.create(toy())
        if ending == "closed":
            services.storage.close()
        # Until the file is closed, the edit is only in the write-ahead log.
        shutil.copytree(tmp_path / "live", source, ignore=shutil.ignore_patterns("*-shm"))
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
    script = 'cp "$0"/*.sqlite3* "$EVDASH_DATA" && mount -o remount,ro,bind "$EVDASH_DATA" && exec "$@"'
    backup = [sys.executable, "-m", "evdash", "backup", tmp_path / "backup"]
    ended = subprocess.run(
        [*on_disk("size=16m"), "sh", "-c", script, source, *backup], capture_output=True, text=True
    )
    assert (ended.stderr, ": 1 scenario," in ended.stdout) == ("", True)


def test_a_read_only_kernel_cache_is_still_used(tmp_path, on_disk):
    warm_up()
    script = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'
    with Server(
        tmp_path, command=[*on_disk("size=16m"), "sh", "-c", script, str(cache_folder()), *SERVE]
    ) as server:
        visit(server)
    assert "Compiling" not in server.log.read_text()


KERNEL_WITHOUT_A_FOLDER = """
import tempfile
tempfile.tempdir = "/dev/null/none"
from evdash.equilibrium.runtime.kernel import kernel

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


def test_kernels_compile_without_any_folder_to_write_to(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "/dev/null/none")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (script := tmp_path / "script.py").write_text(KERNEL_WITHOUT_A_FOLDER)
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("42\n", "")
