import time
from functools import cache

import evdash
from evdash.scenario.bundled import instance_paths


@cache
def toy(name="Toy"):
    return evdash.load(instance_paths()["example1-c"]).replace(name=name)


def jammed(capacity):
    """A small scenario whose queues last for years."""
    scenario = evdash.load("nguyen-c")
    return scenario.replace(edges=[edge | {"capacity": capacity} for edge in scenario.to_json()["edges"]])


def eventually(look, seconds=60):
    """The first true answer."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return seen


def ended(session, run):
    eventually(lambda: not session.solves.poll(run.id).active)
    return session.solves.poll(run.id)


def start(session, name="Toy", **options):
    return session.solves.start(session.workspaces.create(toy(name)).id, **options)


def solved(session, name="Toy"):
    """A new workspace with its result."""
    workspace = session.workspaces.create(toy(name))
    assert ended(session, session.solves.start(workspace.id)).state == "done"
    return session.workspaces.get(workspace.id)


def edit(session, workspace, name):
    return session.workspaces.commit(workspace.id, workspace.revision, toy(name), f"Make {name}")


def content(session, workspace):
    """The name of the scenario that the workspace holds now."""
    return session.scenarios.get(session.workspaces.get(workspace.id).scenario_id).name
