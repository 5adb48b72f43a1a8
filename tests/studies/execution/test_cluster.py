import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import evdash
from evdash.studies.execution import runners
from tests.studies.towns import corridor, one_road

LOOPBACK = "127.0.0.1"


@contextmanager
def scheduler():
    """A scheduler without workers, which listens on loopback only."""
    quiet = {"dashboard_address": f"{LOOPBACK}:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, host=LOOPBACK, scheduler_port=0, **quiet) as cluster:
        yield cluster


@contextmanager
def worker(address, name, folder):
    command = [
        sys.executable,
        "-m",
        "distributed.cli.dask_worker",
        address,
        "--name",
        name,
        "--nthreads",
        "1",
    ]
    command += ["--host", LOOPBACK, "--no-nanny", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    with subprocess.Popen([*command, "--local-directory", folder], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(tmp_path, monkeypatch):
    scenario, spec = evdash.load("nguyen-c"), {"vary": {"price_weight": range(12)}, "gap": 1e-2}
    with ExitStack() as stack:
        cluster = stack.enter_context(scheduler())
        address, ended = cluster.scheduler_address, []
        workers = {name: stack.enter_context(worker(address, name, tmp_path)) for name in ("one", "two")}
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        def end_a_busy_worker(sweep):
            busy = [state.name for state in list(cluster.scheduler.workers.values()) if state.processing]
            if busy and not ended:
                workers[busy[0]].kill()
                ended.append(len(sweep.table()))

        remote = evdash.sweep(scenario, scheduler=address, on_progress=end_a_busy_worker, **spec)
        assert ended[0] < 12
        assert len(cluster.scheduler.workers) == 1
        with monkeypatch.context() as patch:
            patch.setenv("EVDASH_SCHEDULER", address)
            tasks = cluster.scheduler.n_tasks
            remote_siting = evdash.site(corridor(), count=2, max_solves=4)
            assert cluster.scheduler.n_tasks - tasks >= remote_siting.solves
    assert not remote.table()["note"].any()
    assert_frame_equal(remote.table(), evdash.sweep(scenario, **spec).table(), check_exact=True)
    assert_frame_equal(remote_siting.table(), evdash.site(corridor(), count=2, max_solves=4).table())


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr(runners, "WORKER_SECONDS", 0.1)
    with scheduler() as cluster, pytest.raises(evdash.InputError, match="has had no worker"):
        evdash.sweep(one_road(), {"demand": [1]}, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_goes_away_ends_the_study_with_advice():
    with scheduler() as cluster, pytest.raises(evdash.InputError, match="was lost"):
        address = cluster.scheduler_address
        evdash.site(corridor(), count=1, scheduler=address, on_progress=lambda _: cluster.close())


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(runners, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))  # never listens, so every connection is refused
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        with pytest.raises(evdash.InputError, match=f'No Dask scheduler answers at "{address}"'):
            evdash.site(corridor(), count=1, scheduler=address)
