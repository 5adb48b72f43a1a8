import os
import time
from contextlib import closing
from functools import partial

import psutil
from pytest import approx

from evdash.runs.services import Services
from evdash.settings import Settings
from evdash.studies.background import run_saved
from evdash.studies.saved import stored_sweep, stored_tally
from evdash.studies.specification.sweep_spec import specify_sweep
from tests.studies.towns import one_road


def until(condition):
    deadline = time.monotonic() + 120
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


def test_a_saved_study_yields_the_processor_and_outlasts_its_process(data_folder):
    scenario, prices = one_road(), range(150)
    with closing(Services(Settings(data=data_folder, study_cores=1))) as services:
        session, spec = services.session("planner"), specify_sweep(scenario, {"price": prices}, None)
        studies, work = session.studies, partial(run_saved, settings=services.settings)
        study = studies.create(
            "sweep", "Prices", session.scenarios.put(scenario), spec.model_dump(mode="json")
        )
        others = set(psutil.Process().children())
        studies.run(study.id, work)
        until(lambda: studies.rows(study.id))
        (child,) = set(psutil.Process().children()) - others
        assert child.nice() > os.nice(0) or child.nice() == 19
        child.kill()
        until(lambda: not studies.get(study.id).active)
        assert "Resume it" in studies.get(study.id).message
        kept = len(studies.rows(study.id))

        studies.run(study.id, work)
        until(lambda: not studies.get(study.id).active)
        study = studies.get(study.id)
        assert (study.state, stored_tally(study.summary).reused) == ("done", kept)
        table = stored_sweep(scenario, study.spec, study.summary, studies.rows(study.id)).table()
        assert table["revenue"].tolist() == approx([600 * price for price in prices])


def test_the_servers_memory_limit_reaches_a_studys_solves(data_folder):
    scenario = one_road()
    with closing(Services(Settings(data=data_folder, solve_memory_mb=1e-6))) as services:
        session, spec = services.session("planner"), specify_sweep(scenario, {"price": [1]}, None)
        studies = session.studies
        study = studies.create("sweep", "Price", session.scenarios.put(scenario), spec.model_dump())
        studies.run(study.id, partial(run_saved, settings=services.settings))
        until(lambda: not studies.get(study.id).active)
        (row,) = studies.rows(study.id).values()
        assert row["status"] == "failed"
        assert "memory" in row["error"]
