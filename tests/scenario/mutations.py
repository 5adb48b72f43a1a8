"""Seeded damage to files. FUZZ_ROUNDS in the environment makes the tests that use it run for longer."""

import copy
import json
import os
import re

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "600"))

_VALUES = [None, True, 0, -1, 2, 0.5, 1e-300, 1e308, 10**30, float("nan"), float("inf"), "", "full", "\ud800"]
_VALUES += ["a/b", "\0", [], [[]], [None], [0, 1], {}, {"id": {}}, {"\udc00": 1}]
_WORDS = ["", "0", "-1", "0.5", "1,5", "1e-320", "1e308", "1e999", "nan", "inf", "9" * 30, "9" * 5000, "1/0"]
_WORDS += ["25:61", "07:30", "²", "٣", "−", "%", '"', ",", ";", ":", "\t", "\n", "\0", "<", "no", "1 mph"]


def mutated(data, chance):
    """A JSON file with a few of its values replaced, dropped or repeated, or with some bytes changed."""
    if chance.random() < 0.15:
        return _with_other_bytes(data, chance)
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


def mutated_text(data, chance):
    """Any file with a few of its words replaced, lines dropped or repeated, or some bytes changed."""
    if chance.random() < 0.15:
        return _with_other_bytes(data, chance)
    for _ in range(chance.choice([1, 1, 2, 4])):
        words = list(re.finditer(rb"[\w.+-]+", data))
        lines = data.splitlines(keepends=True)
        if len(lines) > 1 and chance.random() < 0.2:
            line = chance.randrange(len(lines))
            lines[line] *= chance.choice([0, 2])
            data = b"".join(lines)
        elif words:
            old = chance.choice(words)
            new = chance.choice(words)[0] if chance.random() < 0.3 else chance.choice(_WORDS).encode()
            data = data[: old.start()] + new + data[old.end() :]
    return data


def _with_other_bytes(data, chance):
    place = chance.randrange(len(data))
    rest = data[place + chance.choice([0, 1, 9, 10**9]) :]
    return data[:place] + chance.randbytes(chance.randrange(3)) + rest


def _somewhere(owner, chance):
    while True:
        key = chance.choice(list(owner)) if isinstance(owner, dict) else chance.randrange(len(owner))
        if not (isinstance(owner[key], dict | list) and owner[key]) or chance.random() < 0.15:
            return owner, key
        owner = owner[key]
