import threading

from evdash import InputError
from tests.runs.support import eventually, toy


def create(session, name="Sweep"):
    return session.studies.create("sweep", name, session.scenarios.put(toy()), {"values": [1, 2]})


def finished(session, study):
    eventually(lambda: not session.studies.get(study.id).active)
    return session.studies.get(study.id)


def first_half(job):
    job.add_row("a", {"cost": 1})
    job.add_blob("a", b"flow")
    job.stop.wait()


def test_a_stopped_study_resumes_from_its_rows_after_a_restart(open_services):
    before = open_services()
    ann = before.session("ann")
    study = ann.studies.run(create(ann).id, first_half)
    eventually(lambda: ann.studies.rows(study.id))
    before.close()

    def second_half(job):
        job.add_row("b", {"cost": job.rows()["a"]["cost"] + len(job.blobs()["a"])})
        job.publish({"best": "a"})

    ann = open_services().session("ann")
    study = ann.studies.get(study.id)
    assert (study.state, study.message) == ("stopped", "The server was restarted.")
    study = finished(ann, ann.studies.run(study.id, second_half))
    assert (study.state, study.summary) == ("done", {"best": "a"})
    assert ann.studies.rows(study.id) == {"a": {"cost": 1}, "b": {"cost": 5}}


def test_studies_wait_for_a_slot_across_workers(open_services):
    ann, bob = open_services().session("ann"), open_services().session("bob")
    hers = ann.studies.run(create(ann).id, first_half)
    eventually(lambda: ann.studies.rows(hers.id))
    his = bob.studies.run(create(bob).id, lambda job: job.add_row("b", {}))
    assert (his.state, his.message) == ("queued", "Taking turns with other studies: number 1 in line.")
    open_services().session("ann").studies.stop(hers.id)
    assert (finished(ann, hers).state, finished(bob, his).state) == ("stopped", "done")


def test_a_short_study_does_not_wait_for_long_ones_to_end(open_services):
    ann, bob = (open_services(study_turn_seconds=0).session(name) for name in ("ann", "bob"))
    order, begin = [], threading.Event()

    def solving(name, count):
        def work(job):
            begin.wait()
            for number in range(len(job.rows()), count):
                if not job.stop.is_set():
                    order.append(name)
                    job.add_row(str(number), {})

        return work

    first = ann.studies.run(create(ann).id, solving("a", 3))
    eventually(lambda: ann.studies.get(first.id).state == "running")
    second = ann.studies.run(create(ann).id, solving("A", 3))
    his = bob.studies.run(create(bob).id, solving("b", 2))
    begin.set()
    assert [finished(*pair).state for pair in [(bob, his), (ann, first), (ann, second)]] == ["done"] * 3
    assert "".join(order) == "abAbaAaA"


def test_a_study_that_is_alone_keeps_its_turn(open_services):
    ann, turns = open_services(study_turn_seconds=0).session("ann"), []

    def work(job):
        job.add_row("a", {})
        turns.append(job.stop.is_set())

    assert (finished(ann, ann.studies.run(create(ann).id, work)).state, turns) == ("done", [False])


def test_a_failure_is_kept_with_the_study(ann):
    def failing(_):
        raise InputError("No such node.")

    study = finished(ann, ann.studies.run(create(ann).id, failing))
    assert (study.state, study.message) == ("failed", "No such node.")


def test_rename_copy_delete_and_restore(ann):
    study = finished(ann, ann.studies.run(create(ann).id, lambda job: job.add_row("a", {"cost": 1})))
    copy = ann.studies.copy(ann.studies.rename(study.id, "Prices").id)
    assert (copy.name, copy.state, ann.studies.rows(copy.id)) == ("Prices (copy)", "done", {"a": {"cost": 1}})
    ann.studies.delete(study.id)
    assert ([s.id for s in ann.studies.all()], len(ann.studies.all(deleted=True))) == ([copy.id], 1)
    assert ann.studies.restore(study.id).name == "Prices"
