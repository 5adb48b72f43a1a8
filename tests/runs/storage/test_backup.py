import sqlite3
import stat
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from evdash.cli import run
from tests.runs.support import content, edit, eventually, solved, toy


@pytest.fixture
def evdash_in(monkeypatch, capsys):
    def command(folder, *words):
        monkeypatch.setenv("EVDASH_DATA", str(folder))
        return run([str(word) for word in words]), "".join(capsys.readouterr())

    return command


def test_a_backup_made_during_edits_restores_everything(open_services, tmp_path, evdash_in):
    services, file = open_services(), tmp_path / "backups" / "monday ä #1.sqlite3"
    ann, bob = services.session("ann"), services.session("bob")
    kept = ann.workspaces.add_variant(solved(ann).id, "Plan A")
    link = ann.shares.create(kept.id)
    ann.studies.create("sweep", "Prices", kept.scenario_id, {})
    busy, done = [bob.workspaces.create(toy("0"))], threading.Event()

    def keep_editing():
        while not done.wait(0.001):
            busy.append(edit(bob, busy[-1], str(len(busy))))

    with ThreadPoolExecutor(1) as pool:
        editing = pool.submit(keep_editing)
        eventually(lambda: len(busy) > 3)
        saved_before = len(busy) - 1
        code, said = evdash_in(services.settings.data, "backup", file)
        done.set()
    editing.result()
    assert (code, said) == (0, f"Wrote {file}: 2 scenarios, 1 variant, 1 result, 1 study.\n")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600

    assert evdash_in(tmp_path / "new", "restore", file)[0] == 0
    restored = open_services(data=tmp_path / "new")
    ann, bob = restored.session("ann"), restored.session("bob")
    assert restored.storage.secret == services.storage.secret
    assert ann.solves.result(ann.workspaces.get(kept.id).variants[0].result_id).converged
    assert [study.name for study in ann.studies.all()] == ["Prices"]
    assert int(content(bob, busy[0])) == bob.workspaces.get(busy[0].id).revision >= saved_before
    assert bob.workspaces.get(bob.shares.open(link)).name == "Toy"


def test_restoring_overwrites_nothing(open_services, tmp_path, evdash_in):
    services, file = open_services(), tmp_path / "backup"
    folder, workspace = services.settings.data, services.session("ann").workspaces.create(toy())
    evdash_in(folder, "backup", file)
    edit(services.session("ann"), workspace, "after the backup")
    code, said = evdash_in(folder, "restore", "--replace", file)
    assert (code, "A server is using" in said) == (2, True)
    services.close()
    code, said = evdash_in(folder, "restore", file)
    assert (code, "Add --replace" in said) == (2, True)

    assert evdash_in(folder, "restore", "--replace", file)[0] == 0
    assert content(open_services().session("ann"), workspace) == "Toy"
    (set_aside,) = folder.glob("replaced-*.sqlite3")
    evdash_in(tmp_path / "again", "restore", set_aside)
    assert content(open_services(data=tmp_path / "again").session("ann"), workspace) == "after the backup"


def run_sql(file, sql):
    with closing(sqlite3.connect(file)) as connection:
        connection.execute(sql)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.unlink(), "no such file"),
        (lambda file: file.write_bytes(b""), "not evdash's saved work"),
        (lambda file: file.write_text("{}" * 500), "not evdash's saved work"),
        (lambda file: file.write_bytes(file.read_bytes()[:20_000]), "is damaged"),
        (lambda file: run_sql(file, "PRAGMA user_version = 999"), "newer evdash"),
    ],
)
def test_a_bad_backup_is_refused(services, tmp_path, evdash_in, spoil, cause):
    file = tmp_path / "backup"
    evdash_in(services.settings.data, "backup", file)
    spoil(file)
    code, said = evdash_in(tmp_path / "new", "restore", file)
    assert (code, cause in said, str(file) in said) == (2, True, True)
    assert list((tmp_path / "new").glob("*")) == []


def test_a_backup_needs_saved_work_and_a_place_of_its_own(services, tmp_path, evdash_in):
    folder = services.settings.data
    for source, target, cause in [
        (tmp_path / "empty", tmp_path / "backup", "holds no saved work"),
        (folder, folder / "evdash.sqlite3", "server's own files"),
        (folder, tmp_path, "cannot be written"),
    ]:
        code, said = evdash_in(source, "backup", target)
        assert (code, cause in said) == (2, True)
