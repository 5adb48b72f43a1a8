"""Seeded damage to JSON files. FUZZ_ROUNDS in the environment makes the tests that use it run for longer."""

import copy
import json
import os

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "600"))

_VALUES = [None, True, 0, -1, 2, 0.5, 1e-300, 1e308, 10**30, float("nan"), float("inf"), "", "full", "\ud800"]
_VALUES += ["a/b", "\0", [], [[]], [None], [0, 1], {}, {"id": {}}, {"\udc00": 1}]


def mutated(data, chance):
    """The file with a few of its values replaced, dropped or repeated, or with some bytes changed."""
    if chance.random() < 0.15:
        place = chance.randrange(len(data))
        return (
            data[:place]
            + chance.randbytes(chance.randrange(3))
            + data[place + chance.choice([0, 1, 9, 10**9]) :]
        )
    content = json.loads(data)
    for _ in range(chance.choice([1, 1, 2, 4])):
        owner, key = _somewhere(content, chance)
        match chance.randrange(5):
            case 0 if len(content) > 1:
                del owner[key]
            case 1 if isinstance(owner, list):
                owner.append(copy.deepcopy(owner[key]))
            case 2:
                other, other_key = _somewhere(content, chance)
                owner[key] = copy.deepcopy(other[other_key])
            case _:
                owner[key] = copy.deepcopy(chance.choice(_VALUES))
    return json.dumps(content).encode()


def _somewhere(owner, chance):
    while True:
        key = chance.choice(list(owner)) if isinstance(owner, dict) else chance.randrange(len(owner))
        if not (isinstance(owner[key], dict | list) and owner[key]) or chance.random() < 0.15:
            return owner, key
        owner = owner[key]
