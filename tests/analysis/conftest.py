import pytest

import evdash
from evdash.scenario.files import parse
from tests.analysis import cases


@pytest.fixture(scope="session")
def solved():
    return lambda content, gap=1e-5: evdash.solve(parse(content), gap=gap)


@pytest.fixture(scope="session")
def town(solved):
    return solved(cases.town())


@pytest.fixture(scope="session")
def fork(solved):
    return solved(cases.fork())


@pytest.fixture(scope="session")
def more_plugs(solved):
    """Four plugs keep up with one EV a minute, so nobody waits."""
    return solved(cases.town(plugs=4))


@pytest.fixture(scope="session")
def all_served(solved):
    """The stranded EVs reach the hub, and its eight plugs keep up."""
    return solved(cases.town(plugs=8, low_initial=4))


@pytest.fixture(scope="session")
def day(solved):
    return solved(cases.day())
