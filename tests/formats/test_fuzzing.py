"""A damaged file of any format is imported, or refused with a message. Nothing else may happen."""

import gzip
import io
import random
import re
import zipfile

import pytest

from evdash.errors import InputError
from evdash.formats.export.templates import template_workbook
from evdash.formats.pipeline import run_import
from evdash.formats.sources import Source
from evdash.scenario.files import dumps, parse
from tests.formats.helpers import SAMPLES
from tests.scenario.mutations import ROUNDS, mutated, mutated_text

# An import takes far longer than reading a scenario.
IMPORTS = ROUNDS // 30


def files(*patterns):
    return {path.name: path.read_bytes() for pattern in patterns for path in sorted(SAMPLES.glob(pattern))}


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def damaged(name, data, chance):
    if name.endswith("json"):
        return mutated(data, chance)
    if name.endswith(".xlsx"):
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            members = {member: book.read(member) for member in book.namelist()}
        part = chance.choice([member for member in members if re.search("sheet|Strings|workbook", member)])
        return zipped(members | {part: mutated_text(members[part], chance)})
    return mutated_text(data, chance)


ROADS = files("plain/edges.csv", "plain/nodes.csv")
# The files that are damaged, and those that go with them.
FORMATS = {
    "tables": (files("plain/*"), {}),
    "matrix": (files("matrix.csv"), ROADS),
    "periods": (files("fuzzing/periods.csv"), ROADS),
    "gmns": (files("gmns/*"), {}),
    "tntp": (files("tntp/*"), {}),
    "paper": (files("paper/*"), {}),
    "registers": (files("registers/*", "fuzzing/ocpi.json", "fuzzing/irve.csv"), ROADS),
    "osm": (files("village.osm"), {}),
    "overpass": (files("fuzzing/overpass.json"), {}),
    "geojson": (files("fuzzing/roads.geojson"), {}),
    "graphml": (files("fuzzing/roads.graphml"), {}),
    "matsim": (files("fuzzing/matsim.xml"), {}),
    "excel": ({"town.xlsx": template_workbook()}, {}),
    "archives": ({"a.zip": zipped(ROADS), "b.gz": gzip.compress(ROADS["edges.csv"], mtime=0)}, {}),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_damaged_file_is_imported_or_refused(kind):
    targets, others = FORMATS[kind]
    clean = run_import([Source(*file) for file in (targets | others).items()])
    noticed = 0
    for seed in range(IMPORTS):
        chance = random.Random(seed)
        name = chance.choice(list(targets))
        given = targets | others | {name: damaged(name, targets[name], chance)}
        try:
            imported = run_import([Source(*file) for file in given.items()])
            assert parse(dumps(imported.scenario)) == imported.scenario
            noticed += imported != clean
        except InputError as error:
            assert 20 < len(str(error).encode()) < 3000, f"seed {seed}"
            noticed += 1
        except Exception as error:
            error.add_note(f"seed {seed}, {name}: {given[name][:2000]!r}")
            raise
    assert noticed >= IMPORTS / 4
