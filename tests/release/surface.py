"""Lists what programs can use of the evdash on the path, one fact a line.

With a release installed, `python surface.py FOLDER` records its facts and a sample of each kind of result.
A record is never made again: a new release adds a folder.
"""

import contextlib
import csv
import dataclasses
import inspect
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer.main

import evdash
from evdash.cli import build_app, run
from evdash.equilibrium.result_file import pack

BUNDLED = ("example1-a", "example1-b", "example1-c", "nguyen-a", "nguyen-b", "nguyen-c", "sioux-falls")
TABLES = ("summary", "edges", "stations", "modes", "charging", "walks", "demand")
COMMANDS = """
solve example1-b --out before.json
solve example1-c --start before.json --start-scenario example1-b --out after.json
solve example1-a --method fixed-point --intervals 10 --alpha 0.5 --epsilon 0.01 --max-iterations 3
report example1-c after.json --baseline example1-b --baseline-result before.json
compare example1-b example1-c --before-result before.json --out figures.csv --winners winners.csv
export example1-c after.json --out tables
export example1-c after.json --format geojson --out layers
export example1-c --format gmns --out gmns
import --templates town
import town --length-unit km --time-unit min --max-pairs 100 --out town.json
sweep example1-c --vary demand=0.5,1 --gap 1e-2 --cores 1 --out sweep.csv
site example1-b --count 1 --candidates u,v --gap 1e-2 --cores 1 --out best.json --table plans.csv
site example1-b --budget 12 --site-cost 10 --plug-cost 1 --candidates u --objective revenue --gap 1e-2
"""


def facts():
    """It writes to the working folder."""
    found = {*_command_facts("evdash", typer.main.get_command(build_app())), *_file_facts()}
    for name in evdash.__all__:
        found.add(f"evdash.{name}")
        if inspect.isfunction(function := getattr(evdash, name)):
            found.update(_call_facts(f"evdash.{name}", function))
    found.update(f"InputError is a {base.__name__}" for base in evdash.InputError.__mro__)
    for name, value in _examples().items():
        found.update(_value_facts(name, value))
    return found


def _examples():
    seen, toy = [], evdash.load("example1-c")
    result = evdash.solve(toy, on_progress=seen.append)
    flat = toy.replace(stations=[], vehicles=[{"id": vehicle.id, "battery": 0.1} for vehicle in toy.vehicles])
    before, quick = evdash.load("example1-b"), {"gap": 1e-2, "cores": 1}
    return {
        "Scenario": evdash.load("sioux-falls"),
        "Result": result,
        "Result.stranded": evdash.solve(flat).stranded,
        "Progress": seen[0],
        "Comparison": evdash.compare(evdash.solve(before), result),
        "Imported": evdash.import_scenario("town"),
        "Sweep": evdash.sweep(toy, {"demand": [0.5, 1]}, **quick),
        "Siting": evdash.site(before, count=1, candidates=["u", "v"], **quick),
        **{f"table({name})": evdash.table(result, name) for name in TABLES},
    }


def _call_facts(path, function):
    signature = inspect.signature(function)
    for place, parameter in enumerate(signature.parameters.values()):
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"{path} takes {parameter.name}="
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{path} takes {parameter.name} as argument {place + 1}"
    for count in range(4):
        with contextlib.suppress(TypeError):
            signature.bind(*range(count))
            yield f"{path} needs no more than {count} arguments"


def _value_facts(path, value):
    """An object of a public class is described once, under that class's name."""
    kind = type(value)
    if kind.__name__ in evdash.__all__ and kind is getattr(evdash, kind.__name__):
        yield f"{path} is a {kind.__name__}"
        if path != kind.__name__:
            return
    if isinstance(value, pd.DataFrame):
        yield from (f"{path} has the column {column}" for column in value.columns)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}[{key}]"
            yield from _value_facts(f"{path}[{key}]", item)
    elif kind.__module__.startswith("evdash."):
        yield from _member_facts(path, value)
    elif isinstance(value, list | tuple):
        for item in value[:20]:
            yield from _value_facts(f"{path}[]", item)


def _member_facts(path, value):
    kind = type(value)
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    own = [name for base in kind.__mro__ if base.__module__.startswith("evdash.") for name in vars(base)]
    for name in {*fields, *own, *getattr(kind, "model_fields", ())}:
        if name.startswith(("_", "model_")):
            continue
        yield f"{path}.{name}"
        member = getattr(value, name)
        if not inspect.isroutine(member):
            yield from _value_facts(f"{path}.{name}", member)
            continue
        yield from (calls := list(_call_facts(f"{path}.{name}", member)))
        if name == "figures":
            yield from (f"{path}.figures()[{title}]" for title in member())
        elif f"{path}.{name} needs no more than 0 arguments" in calls and name not in ("replace", "snapshot"):
            yield from _value_facts(f"{path}.{name}()", member())
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        yield from (f"{path}.{name} is item {place}" for place, name in enumerate(value._fields))


def _command_facts(path, command):
    yield path
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    needed = sum(parameter.required for parameter in command.params)
    yield from (f"{path} needs no more than {count} values" for count in range(needed, 4))
    yield from (f"{path} takes {place + 1} arguments" for place in range(len(arguments)))
    for option in (parameter for parameter in command.params if parameter not in arguments):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{path} {flag}" + ("" if option.is_flag else " VALUE")
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command_facts(f"{path} {name}", inner)


def _file_facts():
    for line in COMMANDS.strip().splitlines():
        assert run(line.split()) == 0, line
    for file in Path().rglob("*.*"):
        if file.suffix == ".csv":
            columns = next(csv.reader(file.read_text("utf-8-sig").splitlines()))
            yield from (f"{file.as_posix()} has the column {column}" for column in columns)
        elif file.suffix == ".geojson" or file.name == "after.json":
            yield from _value_facts(file.as_posix(), json.loads(file.read_text("utf-8")))


def record(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        (folder / "surface.txt").write_text("\n".join(sorted(facts())) + "\n", "utf-8")
    results = {name: evdash.solve(evdash.load(name), gap=1e-2) for name in BUNDLED}
    results["example1-a"] = evdash.solve(evdash.load("example1-a"), method="fixed-point", intervals=20)
    for name, result in results.items():
        result.save(folder / f"{name}.json.gz")
        (folder / f"{name}.packed").write_bytes(pack(result))
    figures = {name: [result.status, result.gap, result.mean_travel_time] for name, result in results.items()}
    (folder / "results.json").write_text(json.dumps(figures, indent=1) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
