import threading
import time
from dataclasses import dataclass

import pytest

import evdash
from evdash.equilibrium import solve as solver
from evdash.runs.services import Services
from evdash.settings import Settings


@pytest.fixture(scope="session", autouse=True)
def compiled():
    solver.warm_up()


@pytest.fixture
def open_services(tmp_path):
    """Opens the test's data folder, as often as needed: each call stands for one worker or one start."""
    opened_services = []

    def opened(**settings):
        opened_services.append(Services(Settings(**{"data": tmp_path / "data", **settings})))
        return opened_services[-1]

    yield opened
    for services in opened_services:
        services.close()


@pytest.fixture
def services(open_services):
    return open_services()


@pytest.fixture
def ann(services):
    return services.session("ann")


@pytest.fixture
def bob(services):
    return services.session("bob")


@dataclass
class Call:
    name: str
    options: dict
    go: threading.Event


@pytest.fixture
def held(monkeypatch):
    """The real solver, but each solve waits at its start until its `go` is set or it is stopped."""
    calls, real = [], evdash.solve

    def solve(scenario, **options):
        calls.append(call := Call(scenario.name, options, threading.Event()))
        while not (call.go.is_set() or options["stop"].is_set()):
            time.sleep(0.005)
        return real(scenario, **options)

    monkeypatch.setattr(solver, "solve", solve)
    return calls
