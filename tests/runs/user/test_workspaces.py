import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.generator import random_scenario
from evdash import InputError
from evdash.runs.errors import Conflict, Missing
from evdash.runs.storage.cleanup import BIN_DAYS, clean_up
from evdash.runs.user import workspaces
from tests.runs.support import content, edit, ended, solved, toy

DAY = 86_400


def test_edits_and_their_history_survive_a_restart(open_services):
    before = open_services().session("ann")
    workspace = edit(before, edit(before, before.workspaces.create(toy()), "one"), "two")

    after = open_services().session("ann")
    assert after.workspaces.resume() == workspace
    assert after.scenarios.get(workspace.scenario_id) == toy("two")
    undone = after.workspaces.undo(workspace.id, workspace.revision)
    assert (content(after, undone), undone.undo_label, undone.redo_label) == ("one", "Make one", "Make two")
    assert content(after, after.workspaces.redo(undone.id, undone.revision)) == "two"


@pytest.mark.parametrize("seed", range(8))
def test_any_scenario_comes_back_as_it_was_stored(open_services, seed):
    scenario = random_scenario(seed, small=True)
    key = open_services().session("ann").scenarios.put(scenario)
    assert open_services().session("ann").scenarios.get(key).to_json() == scenario.to_json()


def test_an_edit_stores_only_the_part_that_changed(services, ann):
    edit(ann, ann.workspaces.create(toy()), "renamed")
    assert services.storage.saved.one("SELECT count(*) FROM parts")[0] == 4 + 1


def test_an_edit_after_undo_drops_the_redo_steps(ann):
    workspace = edit(ann, ann.workspaces.create(toy()), "one")
    workspace = edit(ann, ann.workspaces.undo(workspace.id, workspace.revision), "other")
    assert (workspace.undo_label, workspace.redo_label) == ("Make other", None)
    assert content(ann, ann.workspaces.undo(workspace.id, workspace.revision)) == "Toy"


def test_undo_reaches_back_a_bounded_number_of_steps(ann, monkeypatch):
    monkeypatch.setattr(workspaces, "UNDO_STEPS", 2)
    workspace = ann.workspaces.create(toy())
    for name in "abcd":
        workspace = edit(ann, workspace, name)
    for _ in range(4):
        workspace = ann.workspaces.undo(workspace.id, workspace.revision)
    assert (content(ann, workspace), workspace.undo_label) == ("b", None)


def test_of_many_tabs_that_edit_one_revision_exactly_one_wins(open_services):
    sessions = [open_services().session("ann") for _ in range(6)]
    workspace = sessions[0].workspaces.create(toy())

    def attempt(number):
        try:
            return content(sessions[number], edit(sessions[number], workspace, f"tab {number}"))
        except Conflict:
            return None

    with ThreadPoolExecutor(6) as pool:
        winners = list(filter(None, pool.map(attempt, range(6))))
    assert winners == [content(sessions[0], workspace)]


def test_opening_an_example_twice_leaves_one_entry_until_it_is_edited(ann):
    first = ann.workspaces.create(toy())
    assert ann.workspaces.create(toy()).id == first.id
    edit(ann, first, "mine")
    assert ann.workspaces.create(toy()).id != first.id


def test_rename_copy_delete_and_restore(ann):
    original = ann.workspaces.add_variant(solved(ann).id, "Plan A")
    ann.workspaces.rename(original.id, "  Zürich\n<b>north</b> ")
    copy = ann.workspaces.copy(original.id)
    assert copy.name == "Zürich <b>north</b> (copy)"
    assert (copy.result_id, [v.name for v in copy.variants]) == (original.result_id, ["Plan A"])

    edit(ann, copy, "changed")
    ann.workspaces.delete(original.id)
    assert [entry.id for entry in ann.workspaces.all()] == [copy.id]
    assert [entry.id for entry in ann.workspaces.all(deleted=True)] == [original.id]
    assert content(ann, ann.workspaces.restore(original.id)) == "Toy"


@pytest.mark.parametrize("name", ["", " \n", None, 7])
def test_an_empty_name_is_refused(ann, name):
    workspace = ann.workspaces.create(toy())
    with pytest.raises(InputError, match="name is empty"):
        ann.workspaces.rename(workspace.id, name)
    assert ann.workspaces.get(workspace.id) == workspace


def test_variants_can_be_renamed_copied_removed_and_restored(ann):
    workspace = ann.workspaces.add_variant(solved(ann).id, "A")
    (variant,) = workspace.variants
    ann.workspaces.rename_variant(workspace.id, variant.id, "B")
    ann.workspaces.copy_variant(workspace.id, variant.id)
    left = ann.workspaces.remove_variant(workspace.id, variant.id).variants
    assert [(v.name, v.result_id) for v in left] == [("B (copy)", workspace.result_id)]
    assert [v.name for v in ann.workspaces.removed_variants(workspace.id)] == ["B"]
    restored = ann.workspaces.restore_variant(workspace.id, variant.id)
    assert [v.name for v in restored.variants] == ["B", "B (copy)"]


def test_a_stale_result_is_marked_and_cannot_be_pinned_or_kept(ann):
    workspace = edit(ann, solved(ann), "changed")
    assert workspace.stale
    with pytest.raises(InputError, match="no result yet"):
        ann.workspaces.pin(workspace.id)
    assert ann.workspaces.add_variant(workspace.id, "early").variants[0].result_id is None

    run = ended(ann, ann.solves.start(workspace.id))
    assert ann.workspaces.get(workspace.id).variants[0].result_id == run.result_id


def test_the_baseline_outlives_later_results_and_the_cache(open_services):
    services = open_services()
    ann = services.session("ann")
    workspace = edit(ann, ann.workspaces.pin(solved(ann).id), "changed")
    ended(ann, ann.solves.start(workspace.id))
    for entry in (services.settings.data / "cache").iterdir():
        entry.unlink()

    ann = open_services().session("ann")
    workspace = ann.workspaces.get(workspace.id)
    assert ann.solves.result(workspace.baseline.result_id).scenario.name == "Toy"
    assert ann.solves.result(workspace.result_id).scenario.name == "changed"


def test_nobody_reaches_another_users_work(ann, bob):
    mine = ann.workspaces.add_variant(solved(ann).id, "A")
    variant, link = mine.variants[0].id, ann.shares.create(mine.id)
    study = ann.studies.create("sweep", "S", mine.scenario_id, {}).id
    his = bob.workspaces.create(toy("Bob's"))
    spaces, studies = bob.workspaces, bob.studies
    on_workspace = [spaces.get, spaces.open, spaces.copy, spaces.delete, spaces.restore, spaces.pin]
    on_workspace += [spaces.unpin, spaces.removed_variants, bob.solves.start, bob.shares.create]
    on_variant = [spaces.pin, spaces.copy_variant, spaces.remove_variant, spaces.restore_variant]
    on_study = [studies.get, studies.rows, studies.stop, studies.copy, studies.delete, studies.restore]
    attempts = [
        *((call, mine.id) for call in on_workspace),
        *((call, workspace.id, variant) for call in on_variant for workspace in (mine, his)),
        *((call, study) for call in on_study),
        (spaces.commit, mine.id, mine.revision, toy("x"), "x"),
        (spaces.undo, mine.id, mine.revision),
        (spaces.rename, mine.id, "x"),
        (spaces.add_variant, mine.id, "x"),
        (spaces.rename_variant, his.id, variant, "x"),
        (bob.scenarios.get, mine.scenario_id),
        (bob.solves.poll, mine.run_id),
        (bob.solves.cancel, mine.run_id),
        (bob.solves.result, mine.result_id),
        (bob.solves.result, f"{mine.run_id}.1"),
        (bob.shares.delete, link),
        (studies.rename, study, "x"),
        (studies.run, study, print),
        (studies.create, "sweep", "x", mine.scenario_id, {}),
    ]
    for call, *arguments in attempts:
        with pytest.raises(Missing):
            call(*arguments)
    assert ann.workspaces.get(mine.id) == mine
    assert ([entry.id for entry in spaces.all()], studies.all(), bob.shares.all()) == ([his.id], [], [])
    assert all(re.fullmatch("[0-9a-f]{32}", key) for key in (mine.id, mine.run_id, variant, link, study))


@pytest.mark.parametrize("key", ["", "../evdash.sqlite3", "é\udc80", "a" * 5000, None, 3, ["x"], {"id": 1}])
def test_a_malformed_id_is_just_not_found(ann, key):
    calls = ann.workspaces.get, ann.scenarios.get, ann.solves.poll, ann.solves.result, ann.studies.get
    for call in calls:
        with pytest.raises(Missing):
            call(key)


def test_a_scenario_past_the_size_limit_is_refused(open_services):
    with pytest.raises(InputError, match=r"has 5 roads.*at most 4.*EVDASH_MAX_EDGES"):
        open_services(max_edges=4).session("ann").workspaces.create(toy())


def test_cleaning_up_empties_the_bin_and_keeps_all_else(open_services):
    services = open_services()
    ann = services.session("ann")
    kept = edit(ann, ann.workspaces.add_variant(solved(ann, "kept").id, "A"), "later")
    binned = solved(ann, "binned")
    ann.workspaces.delete(binned.id)

    clean_up(services.storage, time.time() + (BIN_DAYS - 1) * DAY)
    assert len(ann.workspaces.all(deleted=True)) == 1
    clean_up(services.storage, time.time() + (BIN_DAYS + 1) * DAY)
    assert ann.workspaces.all(deleted=True) == []
    assert services.storage.saved.one("SELECT count(*) FROM results")[0] == 1
    assert services.storage.saved.one("SELECT count(*) FROM scenarios")[0] == 2

    ann = open_services().session("ann")
    assert content(ann, ann.workspaces.undo(kept.id, kept.revision)) == "kept"
    assert ann.solves.result(kept.variants[0].result_id).converged
