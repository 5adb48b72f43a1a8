import pytest

import evdash
from evdash.equilibrium.model.network import build_network
from evdash.scenario.models import changed

RELEASED = {
    "example1-a": "eb3029b56cba9d1915fbbe5503539c24",
    "example1-c": "f276b50e2a7877fe01c271ca23507797",
    "nguyen-c": "fe2bcc1da93e0ad0f19318973e5fa587",
}
"""As release 0.1 wrote them into its result files."""

CLOSURE = [{"start": 1, "end": 2}]


def fingerprint(scenario):
    return build_network(scenario).fingerprint


@pytest.mark.parametrize(("name", "stored"), RELEASED.items())
def test_the_hash_of_a_version_1_scenario_stays(name, stored):
    assert fingerprint(evdash.load(name)) == stored


def test_each_later_field_enters_the_hash():
    base = evdash.load("example1-c")
    mode = {"id": "m", "plugs": 2, "power": 4, "durations": [1], "tariff": {"per_energy": 1}}
    base = base.replace(stations=[changed(base.stations[0], modes=[mode])])

    def first(field, **values):
        parts = getattr(base, field)
        return base.replace(**{field: [changed(parts[0], **values), *parts[1:]]})

    rules = [{"energy": 1}, {"price": 1}, {"price": 2}, {"enabled": False}]
    variants = [
        base,
        base.replace(random_arrivals=True),
        *(first("vehicles", **{name: value}) for name in ("reserve", "final") for value in (1, 2)),
        *(first("vehicles", curve=[[0.5, 3], [1, power]]) for power in (1, 2)),
        *(first("edges", by_vehicle={"ev": rule}) for rule in rules),
        first("edges", restrictions=CLOSURE),
        first("edges", restrictions=[CLOSURE[0] | {"factor": 0.5}]),
        first("stations", restrictions=CLOSURE),
    ]
    assert len(set(map(fingerprint, variants))) == len(variants)
    assert fingerprint(first("stations", site_cost=5, name="Other")) == fingerprint(base)
