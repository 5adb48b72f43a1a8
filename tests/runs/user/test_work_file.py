import gzip
import io
import json
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from evdash import InputError
from evdash.runs.user import work_file
from tests.runs.support import edit, ended, eventually, solved, start, toy
from tests.scenario.mutations import ROUNDS, mutated


@pytest.fixture
def file(ann):
    workspace = solved(ann)
    ann.workspaces.pin(workspace.id)
    workspace = edit(ann, ann.workspaces.add_variant(workspace.id, "Plan Ä"), "edited")
    ended(ann, ann.solves.start(workspace.id, gap=2e-3))
    ann.workspaces.rename(workspace.id, "../Zürich: north")
    ann.workspaces.delete(ann.workspaces.create(toy("deleted")).id)
    study = ann.studies.create("sweep", "Prices", workspace.scenario_id, {"a": 1}, workspace_id=workspace.id)
    ann.studies.run(study.id, lambda job: (job.add_row("0", {"cost": 2}), job.publish({"best": 0})))
    eventually(lambda: ann.studies.get(study.id).state == "done")
    return ann.work_file.write()


def members(file):
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def overview(session):
    def state(entry):
        walks = session.solves.result(entry.result_id).to_json()["walks"]
        rates = [round(sum(walk["rates"]), 6) for walk in walks]
        return entry.name, session.scenarios.get(entry.scenario_id), [walk["steps"] for walk in walks], rates

    (entry,), (study,) = session.workspaces.all(), session.studies.all()
    workspace = session.workspaces.get(entry.id)
    assert study.workspace_id == workspace.id
    states = [state(each) for each in (workspace, workspace.baseline, *workspace.variants)]
    return (
        states,
        workspace.options,
        study.name,
        study.state,
        study.spec,
        study.summary,
        session.studies.rows(study.id),
    )


def test_work_arrives_whole_on_another_server(ann, file, open_services, tmp_path):
    elsewhere = open_services(data=tmp_path / "elsewhere").session("ann")
    assert elsewhere.work_file.load(io.BytesIO(file), "work.zip")[:2] == (1, 1)
    assert overview(elsewhere) == overview(ann)
    assert [name for name in members(file) if ".." in name or name.count("/") > 1] == []


def test_version_1_loads(bob):
    with (Path(__file__).parents[1] / "samples" / "work-1.zip").open("rb") as sample:
        bob.work_file.load(sample, "work-1.zip")
    workspace = bob.workspaces.latest()
    assert (workspace.name, [variant.name for variant in workspace.variants]) == (
        "Zürich plan",
        ["Big battery"],
    )
    assert bob.solves.result(workspace.baseline.result_id).mean_travel_time == pytest.approx(14.013, rel=0.01)
    assert len(bob.studies.rows(bob.studies.all()[0].id)) == 2


def test_a_loaded_result_answers_nobody_elses_request(file, open_services, tmp_path):
    services = open_services(data=tmp_path / "elsewhere")
    services.session("ann").work_file.load(io.BytesIO(file), "work.zip")
    assert not start(services.session("bob")).cached


def with_index(files, **changes):
    return zipped(files | {"work.json": json.dumps(json.loads(files["work.json"]) | changes)})


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda files: b"{}", "not a file from"),
        (lambda files: zipped(files)[:-30], "damaged"),
        (lambda files: zipped(files, zipfile.ZIP_BZIP2), "not a file from"),
        (
            lambda files: zipped({name: gzip.compress(data) for name, data in files.items()}),
            "not a file from",
        ),
        (lambda files: zipped({"work.json": files["work.json"]}), "is missing"),
        (lambda files: with_index(files, version=2), "newer evdash"),
        (lambda files: with_index(files, workspaces=[{}] * 100_000), 'damaged at "workspaces.0.name"'),
        (lambda files: with_index(files, workspaces=[{"name": "a", "scenario": "a"}] * 5001), "over 5,000"),
        (lambda files: zipped(files | {"filler": bytes(2_000_000)}), "unpacks to over 1 MB"),
        (
            lambda files: zipped(
                {
                    name: data.replace(b'"e1"', b'"x"') if "results/" in name else data
                    for name, data in files.items()
                }
            ),
            "takes the step",
        ),
    ],
)
def test_a_bad_file_is_refused_and_adds_nothing(bob, file, monkeypatch, spoil, said):
    monkeypatch.setattr(work_file, "MOST_UNPACKED_BYTES", 1e6)
    with pytest.raises(InputError, match=rf"^work\.zip.*{said}"):
        bob.work_file.load(io.BytesIO(spoil(members(file))), "work.zip")
    assert (bob.workspaces.all(), bob.studies.all()) == ([], [])


def test_fuzzed_files_load_or_are_refused(bob, file):
    files, chance, loaded = members(file), random.Random(1), 0
    for _ in range(ROUNDS // 4):
        name = chance.choice(["work.json", *files])
        spoilt = zipped(files | {name: mutated(files[name], chance)})
        if chance.random() < 0.25:
            place = chance.randrange(len(file))
            spoilt = file[:place] + chance.randbytes(2) + file[place + 2 :]
        with suppress(InputError):
            loaded += bob.work_file.load(io.BytesIO(spoilt), "work.zip").scenarios
    assert 0 < loaded == len(bob.workspaces.all()) < ROUNDS // 4
