"""A browser tab's exchanges with the server, without a browser."""

import json
import time

import pytest

from evdash.dashboard.current import services_of
from evdash.server.factory import create_app
from evdash.settings import Settings

STATION = {"op": "add_station", "node": "u"}


class Tab:
    def __init__(self, client):
        self.client = client
        self.seen = {}

    def send(self, do=None, **arguments):
        command = {"do": do, **arguments} if do else None
        reply = self.client.post("/api/sync", json=self.seen | {"command": command}).json
        if "error" not in reply:
            self.seen = {
                "workspace": reply["workspace"]["id"],
                "revision": reply["workspace"]["revision"],
                "scenario": reply["scenario"]["key"],
                "run": reply["run"] and reply["run"]["id"],
            }
        return reply

    def until(self, condition):
        deadline = time.monotonic() + 300
        while not condition(reply := self.send()):
            assert time.monotonic() < deadline, reply
            time.sleep(0.02)
        return reply

    def solved(self):
        return self.until(lambda reply: not reply["run"]["active"])

    def solver_fields(self):
        asked = self.seen | {"page": "solver", "selection": None, "iterating": True}
        groups = self.client.post("/api/form", json=asked).json
        return {item["label"]: item for group in groups for item in group["items"]}

    def stations(self):
        return [
            station["node"] for station in self.client.post("/api/drawing", json=self.seen).json["stations"]
        ]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = create_app(Settings(data=tmp_path_factory.mktemp("data")))
    yield server
    services_of(server).close()


@pytest.fixture
def tab(server):
    tab = Tab(server.test_client())
    tab.send("open_instance", name="example1-b")
    return tab


def start_endless_solve(tab, instance):
    tab.send("open_instance", name=instance)
    for field, value in (("method", "fixed-point"), ("epsilon", "1e-15"), ("gap", "1e-10")):
        tab.send("set_solver", field=field, value=value)
    return tab.until(lambda reply: reply["result"] and reply["result"]["status"] == "running")


def test_an_edit_is_solved_unasked_and_undo_brings_the_old_result_back(tab):
    before = tab.solved()
    assert before["status"]["state"] == "converged"
    edited = tab.send("edit", edit=STATION)
    assert (edited["made"], edited["steps"]["undo"]) == (
        {"kind": "station", "id": "u"},
        "Place a station at u",
    )
    assert tab.solved()["result"]["scenario"] == edited["scenario"]["key"] != before["scenario"]["key"]
    tab.send("undo")
    assert tab.solved()["result"] == before["result"]


def test_the_first_edit_pins_the_result_before_it_and_no_later_one_does(tab):
    before = tab.solved()
    assert tab.send("edit", edit=STATION)["baseline"]["key"] == before["result"]["key"]
    tab.solved()
    tab.send("unpin")
    assert tab.send("edit", edit=STATION)["baseline"] is None


def test_the_method_goes_along_to_an_example_that_it_can_solve(tab):
    tab.send("set_solver", field="method", value="fixed-point")
    tab.send("open_instance", name="example1-a")
    assert tab.solver_fields()["Method"]["value"] == "fixed-point"
    assert "no random arrivals" in tab.send("open_instance", name="road-works")["notice"]
    assert tab.solver_fields()["Method"]["value"] == "march"


def test_the_papers_preset_stands_beside_its_figure_and_march_finishes_from_its_flow(tab):
    tab.send("open_instance", name="example1-a")
    tab.send("set_solver", field="method", value="fixed-point")
    tab.send("set_solver", field="preset", value="paper")
    tab.send("open_instance", name="example1-c")
    tab.send("set_solver", field="max_iterations", value="30")
    short = tab.solved()
    shown = tab.solver_fields()
    assert shown["Preset"]["value"] == "paper"
    assert [shown[label]["placeholder"] for label in ("First step (α⁰)", "Precision (ε)")] == ["0.5", "0.01"]
    (notice,) = short["notices"]
    assert "ran out of iterations" in notice["text"]
    assert "The paper has 3.7e-4" in notice["text"]

    other = Tab(tab.client)
    other.send("open_instance", name="example1-c")
    from_scratch = other.solved()
    tab.send(**notice["button"]["command"])
    finished = tab.solved()
    assert (finished["status"]["state"], finished["notices"]) == ("converged", [])
    assert finished["result"]["key"] != from_scratch["result"]["key"]
    assert finished["run"]["rows"][-1][4] != from_scratch["run"]["rows"][-1][4]
    assert tab.send("open_workspace", id=finished["workspace"]["id"])["result"] == finished["result"]


def test_a_refused_edit_changes_nothing(tab):
    before = tab.solved()
    assert 'no node "x"' in tab.send("edit", edit=STATION | {"node": "x"})["error"]
    assert 'lacks "edit"' in tab.send("edit")["error"]
    assert tab.send() == before


def test_a_business_case_of_winter_days_is_marked(tab):
    tab.send("open_instance", name="road-works")
    assert tab.send("edit", edit={"op": "set_winter", "value": True})["notices"] == []
    (notice,) = tab.send("edit", edit={"op": "use_catalogue_costs"})["notices"]
    assert "every day of the year" in notice["text"]
    assert tab.send(**notice["button"]["command"])["notices"] == []


def test_an_edit_that_is_sent_twice_applies_once(tab):
    unanswered = tab.seen
    first = tab.send("edit", edit=STATION)
    tab.seen = unanswered
    again = tab.send("edit", edit=STATION)
    assert (again["workspace"], again["notice"]) == (first["workspace"], None)


def test_two_tabs_that_edit_one_scenario_both_keep_their_work(tab):
    other = Tab(tab.client)
    other.send("open_workspace")
    tab.send("edit", edit=STATION)
    assert "Both are kept" in other.send("edit", edit=STATION | {"node": "v"})["notice"]
    assert (tab.stations(), other.stations()) == (["u"], ["v"])


def test_another_user_cannot_read_a_tabs_work(server, tab):
    tab.send("edit", edit=STATION)
    stranger = server.test_client()
    asked = tab.seen | {"result": tab.solved()["result"]["key"], "page": "fleet", "selection": None}
    for question in ("sync", "drawing", "form", "picture", "playback", "highlight"):
        assert "error" not in tab.client.post(f"/api/{question}", json=asked).json
        assert stranger.post(f"/api/{question}", json=asked).json["missing"]
    shown = {"result": {"key": asked["result"]}, "baseline": None}
    assert "Trip time" in tab.client.post("/api/headline", json=shown).json["markup"]
    assert stranger.post("/api/headline", json=shown).json["missing"]


def test_an_edit_cancels_the_solve_that_it_outdates(server, tab):
    outdated = start_endless_solve(tab, "nguyen-b")["run"]["id"]
    assert tab.send("edit", edit={"op": "scale_demand", "value": 2})["run"]["id"] != outdated
    tab.until(lambda _: not services_of(server).storage.queue.find(outdated).active)
    assert services_of(server).storage.queue.find(outdated).state == "stopped"
    tab.send("stop")
    assert tab.solved()["status"]["state"] in ("missed", "stopped")


def test_a_progress_update_does_not_grow_with_the_walks(tab):
    def size(instance):
        reply = start_endless_solve(tab, instance)
        tab.send("stop")
        assert tab.solved()["status"]["text"] == "Not an equilibrium"
        assert {len(row) for row in reply["run"].pop("rows")} == {7}
        return len(json.dumps(reply))

    # Only names and the status line differ.
    assert size("nguyen-b") == pytest.approx(size("example1-c"), abs=100)
