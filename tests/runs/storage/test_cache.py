import os
import pickle
import shutil

import pytest

from evdash.runs.storage.cache import Cache
from tests.runs.support import edit, ended, solved, start

DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "one bit flipped": lambda data: data[:-1] + bytes([data[-1] ^ 1]),
    "replaced by a pickle": lambda data: data[:4] + pickle.dumps(b"other"),
}


def test_the_cache_stays_under_its_limit_and_drops_the_oldest(tmp_path):
    workers = [Cache(tmp_path, 100_000) for _ in range(2)]
    for number in range(300):
        assert workers[number % 2].set(str(number), os.urandom(1000))
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= 100_000
    assert (workers[0].get("0"), len(workers[0].get("299"))) == (None, 1000)
    assert not workers[0].set("huge", bytes(60_000))


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_loses_nothing(open_services, damage, caplog):
    services = open_services()
    workspace = solved(services.session("ann"))
    expected = services.session("ann").solves.result(workspace.result_id).to_json()
    for entry in (services.settings.data / "cache").iterdir():
        entry.write_bytes(DAMAGE[damage](entry.read_bytes()))

    assert open_services().session("ann").solves.result(workspace.result_id).to_json() == expected
    assert "is damaged, and is ignored" in caplog.text


def test_a_result_that_only_a_damaged_entry_held_is_solved_again(open_services):
    services = open_services()
    ann = services.session("ann")
    ended(ann, ann.solves.start(edit(ann, solved(ann), "later").id))
    for entry in (services.settings.data / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-1])

    bob = open_services().session("bob")
    status = ended(bob, start(bob))
    assert (status.cached, bob.solves.result(status.result_id).converged) == (False, True)


def test_a_deleted_cache_folder_loses_nothing_and_comes_back(open_services, caplog):
    services, other = open_services(), open_services().session("ann")
    workspace = solved(services.session("ann"))
    shutil.rmtree(services.settings.data / "cache")

    assert other.solves.result(workspace.result_id).converged
    assert solved(other, "next").result_id
    assert any((services.settings.data / "cache").iterdir())
    assert "has vanished, and is made anew" in caplog.text
