"""Every released format must open. A sample is never made again: a new format adds a new one."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from evdash.runs.errors import StorageError
from evdash.runs.storage import schema
from evdash.runs.storage.database import Database
from evdash.studies.saved import stored_sweep
from tests.runs.support import content, edit, ended, toy

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def saved_file(tmp_path):
    (tmp_path / "data").mkdir()
    return Path(shutil.copy(SAMPLES / "format-1.sqlite3", tmp_path / "data" / schema.SAVED_FILE))


def query(file, sql):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute(sql).fetchall()


def test_the_current_format_has_a_sample_with_the_same_tables(services):
    sample = SAMPLES / f"format-{len(schema.SAVED)}.sqlite3"
    tables = "SELECT name, sql FROM sqlite_master ORDER BY name"
    assert sample.is_file()
    assert query(sample, tables) == query(services.storage.saved.path, tables)


def test_format_1_opens_with_all_that_it_holds(saved_file, open_services):
    services = open_services()
    ann, bob = services.session("ann"), services.session("bob")
    (entry,) = ann.workspaces.all()
    workspace = ann.workspaces.get(entry.id)
    assert (workspace.name, workspace.options["gap"]) == ("Zürich plan", 2e-3)
    assert (workspace.undo_label, workspace.redo_label) == ("Enlarge the battery", "Rename")
    assert ann.scenarios.get(workspace.scenario_id).vehicles[0].battery == 8

    baseline, (variant,) = workspace.baseline, workspace.variants
    assert ann.solves.result(baseline.result_id).mean_travel_time == pytest.approx(14.013, rel=0.01)
    assert (variant.name, variant.result_id) == ("Big battery", workspace.result_id)
    walks = ann.solves.result(variant.result_id).to_json()["walks"]
    assert ["e1", "e3", "e4"] in [walk["steps"] for walk in walks]
    assert [entry.name for entry in ann.workspaces.all(deleted=True)] == ["Old idea"]
    (link,) = ann.shares.all()
    assert bob.workspaces.get(bob.shares.open(link.id)).name == "Zürich plan"
    (study,) = ann.studies.all()
    sweep = stored_sweep(
        ann.scenarios.get(study.scenario_id), study.spec, study.summary, ann.studies.rows(study.id)
    )
    assert (study.name, study.state, len(sweep.table())) == ("Batteries", "done", 2)

    undone = ann.workspaces.undo(workspace.id, workspace.revision)
    assert ann.scenarios.get(undone.scenario_id).vehicles[0].battery == 6
    assert ann.solves.result(ended(ann, ann.solves.start(undone.id)).result_id).converged


def test_a_later_release_migrates_the_sample_once(saved_file, open_services, monkeypatch):
    later = "ALTER TABLE workspaces ADD COLUMN note TEXT; UPDATE workspaces SET name = name || '!'"
    monkeypatch.setattr(schema, "SAVED", [*schema.SAVED, later])
    open_services()
    assert [entry.name for entry in open_services().session("ann").workspaces.all()] == ["Zürich plan!"]
    assert query(saved_file, "PRAGMA user_version") == [(len(schema.SAVED),)]


def test_a_migration_that_fails_changes_nothing(saved_file, open_services, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(
            schema, "SAVED", [*schema.SAVED, "UPDATE workspaces SET name = ''; DROP TABLE nothing_"]
        )
        with pytest.raises(sqlite3.OperationalError):
            open_services()
    assert [entry.name for entry in open_services().session("ann").workspaces.all()] == ["Zürich plan"]


KILLED_MIGRATION = """
import os, sqlite3, sys
from pathlib import Path
from evdash.runs.storage import schema
from evdash.runs.storage.database import Database

connect = sqlite3.connect

def connect_until(last):
    def connected(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda sql: last in sql and os.kill(os.getpid(), 9))
        return connection
    return connected

sqlite3.connect = connect_until(sys.argv[2])
Database(Path(sys.argv[1]), schema.SAVED, durable=True)
"""


@pytest.mark.parametrize("statement", ["TABLE signed_out", "user_version =", "COMMIT"])
def test_a_kill_during_the_migration_loses_nothing(saved_file, open_services, statement):
    def everything():
        tables = query(SAMPLES / "format-1.sqlite3", "SELECT name FROM sqlite_master WHERE type = 'table'")
        return [query(saved_file, f"SELECT * FROM {name}") for (name,) in tables]

    before = everything()
    assert subprocess.run([sys.executable, "-c", KILLED_MIGRATION, saved_file, statement]).returncode == -9
    open_services()
    assert (everything(), query(saved_file, "PRAGMA user_version")) == (before, [(len(schema.SAVED),)])


def test_format_2_opens_with_its_accounts(saved_file, open_services):
    shutil.copy(SAMPLES / "format-2.sqlite3", saved_file)
    services = open_services()
    accounts = services.storage.accounts
    assert (
        services.session(accounts.verify("ann", "sample password").id).workspaces.latest().name
        == "Zürich plan"
    )
    assert (accounts.verify("bob", "sample password"), accounts.has_ended("ended")) == (None, True)


def test_a_queue_of_format_1_keeps_its_solves(tmp_path, open_services):
    old = Database(tmp_path / "data" / schema.QUEUE_FILE, schema.QUEUE[:1], durable=False)
    row = "1, 'id', 'ann', 'w', 's', '{}', 'long', 'queued', NULL, '', NULL, NULL, 0, 0, NULL, NULL"
    old.change(f"INSERT INTO jobs VALUES ({row})")
    old.close()
    assert [(job.id, job.kind) for job in open_services().storage.queue.active()] == [("id", "long")]


def test_a_newer_format_is_refused(saved_file, open_services):
    query(saved_file, "PRAGMA user_version = 999")
    with pytest.raises(StorageError, match=r"newer evdash \(format 999.*Upgrade evdash"):
        open_services()


def test_a_damaged_file_is_left_alone_and_points_to_the_backup(saved_file, open_services):
    saved_file.write_bytes(damaged := b"\1" * 100 + saved_file.read_bytes()[100:])
    with pytest.raises(StorageError, match=r"damaged file, evdash\.sqlite3.*evdash restore"):
        open_services()
    assert saved_file.read_bytes() == damaged


def test_a_damaged_queue_is_made_anew(saved_file, open_services):
    saved_file.with_name(schema.QUEUE_FILE).write_bytes(b"\1" * 5000)
    assert open_services().session("ann").workspaces.resume().name == "Zürich plan"


def test_an_edit_to_a_removed_file_is_not_reported_as_saved(services, ann):
    workspace = ann.workspaces.create(toy())
    services.storage.saved.path.unlink()
    with pytest.raises(StorageError, match=r"Not saved: .* has been removed"):
        edit(ann, workspace, "lost")
    assert content(ann, workspace) == "Toy"
