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
    assert ann.studies.get(study.id).state == "stopped"
    study = finished(ann, ann.studies.run(study.id, second_half))
    assert (study.state, study.summary) == ("done", {"best": "a"})
    assert ann.studies.rows(study.id) == {"a": {"cost": 1}, "b": {"cost": 5}}


def test_studies_take_turns_across_workers(open_services):
    ann, bob = open_services().session("ann"), open_services().session("bob")
    hers = ann.studies.run(create(ann).id, first_half)
    eventually(lambda: ann.studies.rows(hers.id))
    his = bob.studies.run(create(bob).id, lambda job: job.add_row("b", {}))
    assert (his.state, his.message) == ("queued", "Taking turns with other studies: number 1 in line.")
    open_services().session("ann").studies.stop(hers.id)
    assert (finished(ann, hers).state, finished(bob, his).state) == ("stopped", "done")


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
