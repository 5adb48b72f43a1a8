import time

import pytest

from evdash import InputError
from evdash.runs.errors import Missing
from evdash.runs.storage.cleanup import clean_up
from tests.runs.support import content, edit, solved, toy


def test_a_link_opens_a_fixed_snapshot(services, ann, bob):
    source = ann.workspaces.add_variant(ann.workspaces.pin(solved(ann).id).id, "Plan A")
    link = ann.shares.create(source.id)
    edit(ann, source, "later")
    ann.workspaces.delete(source.id)
    clean_up(services.storage, time.time() + 365 * 86_400)

    seen = bob.workspaces.get(bob.shares.open(link))
    assert (seen.snapshot, content(bob, seen), seen.undo_label) == (True, "Toy", None)
    assert [variant.name for variant in seen.variants] == ["Plan A"]
    assert bob.solves.result(seen.baseline.result_id).converged
    assert bob.solves.start(seen.id).result_id == source.result_id


def test_editing_a_snapshot_makes_a_copy(ann, bob):
    link = ann.shares.create(ann.workspaces.create(toy()).id)
    seen = bob.workspaces.get(bob.shares.open(link))
    assert bob.workspaces.all() == []

    copy = edit(bob, seen, "Bob's")
    assert (copy.snapshot, [entry.name for entry in bob.workspaces.all()]) == (False, ["Toy (copy)"])
    assert content(bob, bob.workspaces.get(bob.shares.open(link))) == "Toy"
    assert content(ann, ann.workspaces.resume()) == "Toy"


def test_a_link_gives_away_neither_history_nor_a_stale_result(ann, bob):
    private = solved(ann, "private")
    seen = bob.workspaces.get(bob.shares.open(ann.shares.create(edit(ann, private, "public").id)))
    assert seen.result_id is None
    with pytest.raises(Missing):
        bob.scenarios.get(private.scenario_id)


def test_the_link_stays_the_same_until_something_changes(ann):
    workspace = ann.workspaces.create(toy())
    first = ann.shares.create(workspace.id)
    assert ann.shares.create(workspace.id) == first
    ann.workspaces.add_variant(workspace.id, "A")
    assert ann.shares.create(workspace.id) != first


def test_a_link_can_be_switched_off_and_on(ann, bob):
    link = ann.shares.create(ann.workspaces.create(toy()).id)
    ann.shares.delete(link)
    assert (ann.shares.all(), [share.id for share in ann.shares.all(deleted=True)]) == ([], [link])
    with pytest.raises(InputError, match="switched it off"):
        bob.shares.open(link)
    ann.shares.restore(link)
    assert bob.workspaces.get(bob.shares.open(link)).name == "Toy"
