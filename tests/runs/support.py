import time
from functools import cache

import evdash
from evdash.scenario.bundled import instance_paths


@cache
def toy(name="Toy"):
    return evdash.load(instance_paths()["example1-c"]).replace(name=name)


def eventually(look, seconds=60):
    """The first true answer."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return seen


def ended(desk, run):
    eventually(lambda: not desk.solves.poll(run.id).active)
    return desk.solves.poll(run.id)


def start(desk, name="Toy", **options):
    return desk.solves.start(desk.workspaces.create(toy(name)).id, **options)


def solved(desk, name="Toy"):
    """A new workspace with its result."""
    workspace = desk.workspaces.create(toy(name))
    assert ended(desk, desk.solves.start(workspace.id)).state == "done"
    return desk.workspaces.get(workspace.id)


def edit(desk, workspace, name):
    return desk.workspaces.commit(workspace.id, workspace.revision, toy(name), f"Make {name}")


def content(desk, workspace):
    """The name of the scenario that the workspace holds now."""
    return desk.scenarios.get(desk.workspaces.get(workspace.id).scenario_id).name
