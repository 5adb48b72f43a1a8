"""Two opened_services on one folder stand for two workers."""

import dataclasses
import gc
import threading
import weakref

import pytest

import evdash
from evdash import InputError
from evdash.dashboard.sync.status import of_run
from evdash.equilibrium import solve as solver
from evdash.equilibrium.runtime.workers import Halted
from evdash.runs.execution import progress
from evdash.runs.storage import jobs, queue
from evdash.runs.user import solves
from tests.runs.support import edit, ended, eventually, jammed, solved, start, toy


def names(held):
    return [call.name for call in held]


def begun(held, count):
    eventually(lambda: len(held) >= count)
    return held[count - 1]


def test_a_solve_is_saved_with_its_workspace_and_seen_by_another_worker(open_services):
    workspace = solved(open_services().session("ann"))
    other = open_services().session("ann")
    status = other.solves.poll(workspace.run_id)
    result = other.solves.result(status.result_id)
    assert (status.result_id, status.cached, workspace.stale) == (workspace.result_id, False, False)
    assert result.converged
    assert result.mean_travel_time == pytest.approx(14.013, rel=0.01)
    assert status.history[-1].gap == result.history[-1].gap


def test_another_worker_sees_progress_and_snapshots_and_can_stop_the_solve(open_services, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr(progress, "_HISTORY_SECONDS", 0)
    real = solver.solve

    def pausing(scenario, *, on_progress, stop, **options):
        def pause_at_the_second(reported):
            on_progress(reported)
            stop.wait(None if reported.latest.number == 2 else 0)

        return real(scenario, on_progress=pause_at_the_second, stop=stop, **options)

    monkeypatch.setattr(solver, "solve", pausing)
    run, other = start(open_services().session("ann"), gap=1e-7), open_services().session("ann")
    snapshot = eventually(lambda: other.solves.poll(run.id).result_id)
    assert other.solves.result(snapshot).status == "running"
    assert len(other.solves.result(snapshot).history) == len(other.solves.poll(run.id).history) == 2

    other.solves.cancel(run.id)
    assert other.solves.result(ended(other, run).result_id).status == "cancelled"


def test_an_identical_scenario_is_answered_from_the_cache(ann, bob):
    first = solved(ann)
    again = start(bob)
    assert (again.state, again.cached, again.result_id) == ("done", True, first.result_id)
    assert not ended(bob, start(bob, gap=5e-4)).cached


def test_identical_solves_in_line_are_solved_once(open_services, held):
    services = open_services(solve_slots=1)
    runs = [(session, start(session)) for session in map(services.session, "abcd")]
    begun(held, 1).go.set()
    assert len({ended(session, run).result_id for session, run in runs}) == 1
    assert len(held) == 1


def test_an_unconverged_result_never_answers_a_request(ann, bob, held):
    run = start(ann, gap=1e-7)
    begun(held, 1)
    ann.solves.cancel(run.id)
    ended(ann, run)
    assert start(bob, gap=1e-7).active
    assert begun(held, 2)


def test_a_solve_without_a_flow_keeps_the_last_result(ann, monkeypatch):
    before = solved(ann)

    def halted(*_):
        raise Halted

    monkeypatch.setattr(solver, "with_a_walk_for_all", halted)
    status = ended(ann, ann.solves.start(edit(ann, before, "large").id, time_limit=1e-9))
    assert (status.state, "time limit passed" in status.message) == ("stopped", True)
    assert ann.workspaces.get(before.id).result_id == before.result_id


def test_an_edit_cancels_the_solve_that_it_outdates(open_services, held):
    here, there = open_services().session("ann"), open_services().session("ann")
    workspace = here.workspaces.create(toy("old"))
    old = here.solves.start(workspace.id)
    begun(held, 1)
    new = there.solves.start(edit(there, workspace, "new").id)
    assert ended(here, old).state == "stopped"
    begun(held, 2).go.set()
    assert ended(here, new).result_id == here.workspaces.get(workspace.id).result_id
    assert here.solves.result(ended(here, new).result_id).scenario.name == "new"


def test_slots_are_bounded_across_workers_and_the_line_is_fair(open_services, held):
    one, two = open_services(solve_slots=2), open_services(solve_slots=2)
    ann, bob = one.session("ann"), two.session("bob")
    hers = []
    for number in range(4):
        hers.append(start((ann, two.session("ann"))[number % 2], f"ann {number}"))
        begun(held, min(number + 1, 2))
    his = start(bob, "bob")
    assert (his.place, his.message) == (1, "Waiting for the solver: number 1 in line.")
    assert [ann.solves.poll(run.id).place for run in hers] == [None, None, 2, 3]

    # Ann's second solve still runs, so the free slot is Bob's although he came last.
    held[0].go.set()
    begun(held, 3)
    assert names(held) == ["ann 0", "ann 1", "bob"]
    assert [ann.solves.poll(run.id).place for run in hers[2:]] == [1, 2]


def test_editing_while_waiting_keeps_the_place(open_services, held):
    services = open_services(solve_slots=1)
    start(services.session("first"), "first")
    ann = services.session("ann")
    workspace = ann.workspaces.create(toy())
    ann.solves.start(workspace.id)
    start(services.session("last"), "last")
    assert ann.solves.start(edit(ann, workspace, "edited").id).place == 1


def test_cities_leave_a_slot_for_small_solves(open_services, held, monkeypatch):
    services = open_services(solve_slots=2)
    with monkeypatch.context() as patch:
        patch.setattr(solves, "_CITY_SIZE", 1)
        assert [start(services.session(user), f"city {user}").place for user in "ab"] == [None, 1]
    begun(held, 1)
    small = start(services.session("c"), "small")
    begun(held, 2).go.set()
    assert ended(services.session("c"), small).state == "done"
    assert names(held) == ["city a", "small"]


def test_a_solve_that_only_looked_quick_gives_way_and_goes_on_later(open_services, held):
    services = open_services(solve_slots=2, quick_seconds=0.05)
    first = start(services.session("a"), "slow a", gap=1e-7)
    eventually(lambda: [job.kind for job in services.storage.queue.active()] == ["long"])
    slow = start(services.session("b"), "slow b", gap=1e-7)
    begun(held, 2)
    small = start(services.session("c"), "small")
    begun(held, 3).go.set()
    assert ended(services.session("c"), small).state == "done"
    assert services.session("b").solves.poll(slow.id).state == "queued"

    services.session("a").solves.cancel(first.id)
    assert begun(held, 4).name == "slow b"


def test_solves_that_nobody_watches_are_stopped(open_services, held):
    services = open_services(unwatched_seconds=1, solve_slots=2)
    ann, bob = services.session("ann"), services.session("bob")
    watched = start(bob, "watched", gap=1e-7)
    eventually(lambda: bob.solves.poll(watched.id) and held)
    left = start(ann, "left", gap=1e-7)
    eventually(lambda: bob.solves.poll(watched.id) and not services.storage.queue.find(left.id).active)
    assert services.storage.queue.find(left.id).stop == "unwatched"
    assert bob.solves.poll(watched.id).state == "running"


def test_the_servers_time_limit_caps_the_users(open_services, held):
    ann = open_services(solve_seconds=7).session("ann")
    for number, asked in enumerate((None, 3, 1e9), 1):
        start(ann, f"limit {asked}", time_limit=asked)
        begun(held, number)
    assert [call.options["time_limit"] for call in held] == [7, 3, 7]


def test_a_full_queue_says_so(open_services, held):
    services = open_services(solve_slots=1, max_queue=1)
    states = [start(services.session(user), user) for user in "abc"]
    assert [run.active for run in states] == [True, True, False]
    assert "queue is full" in states[2].message


def test_one_user_cannot_fill_the_queue(ann, bob, held):
    runs = [start(ann, f"tab {number}") for number in range(queue.JOBS_PER_USER + 1)]
    assert "You already have 5" in runs[-1].message
    assert start(bob).active


@pytest.mark.parametrize(
    "options", [{"gap": -1}, {"gap": float("nan")}, {"method": "x"}, {"cores": 99}, {"intervals": 10**9}]
)
def test_bad_options_are_refused_and_not_kept(ann, options):
    workspace = ann.workspaces.create(toy())
    with pytest.raises(InputError, match=f'Solver setting "{next(iter(options))}"'):
        ann.solves.start(workspace.id, **options)
    assert ann.workspaces.get(workspace.id).options == {}


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (MemoryError(), "out of memory"),
        (InputError("Too many walks."), "Too many walks"),
        (KeyError(), "log"),
    ],
)
def test_a_failing_solver_is_reported_and_frees_its_slot(open_services, monkeypatch, error, said):
    def failing(*_, **__):
        raise error

    ann = open_services(solve_slots=1).session("ann")
    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", failing)
        status = ended(ann, start(ann))
    assert status.state == "failed"
    assert said in status.message
    assert start(ann) == status, "opening the page again must not start it again"
    assert ended(ann, start(ann, retry=True)).state == "done"


@pytest.mark.parametrize(("megabytes", "state"), [(0.001, "failed"), (40, "done")])
def test_a_solve_at_its_memory_limit_is_not_repeated_after_a_restart(open_services, megabytes, state):
    ann = open_services(solve_memory_mb=megabytes).session("ann")
    workspace = ann.workspaces.create(jammed(1e-9))
    run = ended(ann, ann.solves.start(workspace.id))
    assert run.state == state
    assert "memory" in (run.message or ann.solves.result(run.result_id).status)
    again = open_services().session("ann").solves.start(workspace.id)
    assert (again.id, again.active) == (run.id, False)


def test_a_solve_at_its_time_limit_is_repeated_only_on_request(ann, monkeypatch):
    late = dataclasses.replace(evdash.solve(toy()), status="time_limit")
    monkeypatch.setattr(solver, "solve", lambda *_, **__: late)
    workspace = ann.workspaces.create(toy())
    run = ended(ann, ann.solves.start(workspace.id))
    assert not ann.solves.result(run.result_id).converged
    assert ann.solves.start(workspace.id).id == run.id
    assert ann.solves.start(workspace.id, retry=True).id != run.id


def test_large_snapshots_of_a_small_scenario_do_not_pile_up(services):
    results, scenario = services.storage.results, jammed(1e-6)
    scenario_id = services.session("ann").scenarios.put(scenario)
    results.put_snapshot("run", evdash.solve(scenario, gap=0.05))
    seen = [weakref.ref(results.snapshot("run", str(number), scenario_id).result) for number in range(5)]
    gc.collect()
    assert [result() is not None for result in seen] == [False] * 4 + [True]


def test_an_edit_the_one_before_and_the_baseline_stay_in_memory_however_large(open_services, monkeypatch):
    for module in ("results", "scenarios"):
        monkeypatch.setattr(f"evdash.runs.storage.{module}.weight", lambda _: 10**9)
    ann, other = open_services().session("ann"), open_services().session("ann")
    ids = [ended(ann, start(ann, gap=gap)).result_id for gap in (0.1, 0.05, 0.02, 0.01)]
    scenario_ids = [ann.scenarios.put(toy().replace(name=name)) for name in "abcd"]
    for get, keys in (other.solves.result, ids), (other.scenarios.get, scenario_ids):
        first = [get(key) for key in keys]
        still_there = [get(key) is kept for key, kept in zip(keys[::-1], first[::-1], strict=True)]
        assert still_there == [True, True, True, False]


def test_a_worker_that_hangs_is_noticed(ann, held, monkeypatch):
    run = start(ann)
    begun(held, 1)
    monkeypatch.setattr(jobs, "SILENT_SECONDS", 0)
    status = ann.solves.poll(run.id)
    assert (status.state, status.message) == ("failed", queue.WORKER_DIED)


def test_a_solve_goes_on_after_a_clean_restart(open_services, held):
    before = open_services()
    run = start(before.session("ann"), gap=1e-5)
    begun(held, 1)
    before.close()

    ann = open_services().session("ann")
    assert ann.solves.poll(run.id).active
    begun(held, 2).go.set()
    assert ann.solves.result(ended(ann, run).result_id).converged


def test_the_user_is_told_what_a_large_solve_does_first(ann, monkeypatch):
    solve, seen = solver.solve, threading.Event()

    def slow_to_start(scenario, **options):
        options["on_activity"]("Measuring distances", 0.25)
        seen.wait(30)
        return solve(scenario, **options)

    monkeypatch.setattr(progress, "_ACTIVITY_SECONDS", 0)
    monkeypatch.setattr(solver, "solve", slow_to_start)
    run = start(ann)
    eventually(lambda: of_run(ann.solves.poll(run.id))["text"].startswith("Measuring distances (25%), "))
    seen.set()
    assert ended(ann, run).state == "done"


def test_the_user_is_told_while_the_kernels_compile(services, ann, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(solver, "warm_up", compiled.wait)
    run = start(ann)
    eventually(lambda: ann.solves.poll(run.id).state == "compiling")
    assert "first start" in ann.solves.poll(run.id).message
    assert not services.ready
    compiled.set()
    assert ended(ann, run).state == "done"


@pytest.mark.parametrize("length", [0, 1, 399, 400, 401, 5000])
def test_a_thinned_history_keeps_both_ends(length):
    points = progress.thinned(range(length))
    assert len(points) <= progress.HISTORY_POINTS
    assert (points[:1], points[-1:]) == (tuple(range(length)[:1]), tuple(range(length)[-1:]))
