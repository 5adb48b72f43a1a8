from contextlib import suppress
from random import Random

import pytest

from evdash.dashboard import forms
from evdash.dashboard.forms.items import written
from evdash.dashboard.forms.solver import changed_options
from evdash.errors import InputError
from evdash.scenario.edits import apply_edit
from evdash.scenario.edits.roads import blank_scenario
from evdash.scenario.files import load, parse


def all_items(scenario, each=1):
    parts = {
        "station": scenario.stations,
        "node": scenario.nodes,
        "edge": scenario.edges,
        "demand": scenario.demand,
    }
    selections = [{"kind": kind, "id": part.id} for kind, members in parts.items() for part in members[:each]]
    pages = [(page, None) for page in (*forms.PAGES, "presenting")]
    pages += [(page, chosen) for chosen in selections for page in ("selection", "presenting")]
    groups = [group for page, chosen in pages for group in forms.form(page, scenario, chosen, {})]
    return list({repr(item): item for group in groups for item in group["items"]}.values())


@pytest.mark.parametrize("instance", ["sioux-falls", "example1-c", "nguyen-c", "road-works"])
def test_each_field_reads_back_what_it_shows(instance):
    scenario = load(instance)
    items = all_items(scenario, 20 if instance == "road-works" else 1)
    fields = [item for item in items if item.get("value") and "edit" in item["command"]]
    assert len(fields) > 15
    for item in fields:
        edit = item["command"]["edit"] | {item.get("into", "value"): item["value"]}
        edited = apply_edit(scenario, edit).scenario
        for part in ("nodes", "edges", "vehicles"):
            assert getattr(edited, part) == getattr(scenario, part), item["label"]
        assert edited.stations[0].modes[0].options == scenario.stations[0].modes[0].options, item["label"]
        assert edited.stations[0].restrictions == scenario.stations[0].restrictions, item["label"]
        assert edited.demand[0].rates == pytest.approx(scenario.demand[0].rates, rel=1e-3), item["label"]


def test_any_run_of_the_forms_own_commands_gives_a_valid_scenario_or_a_refusal():
    random = Random(5)
    texts = ["", "0", "1", "12", "55", "100", "250", "07:10", "23:00", "x", "80 = 90; 100 = 20", "7 = 0.1"]
    accepted = 0
    for step in range(200):
        if step % 50 == 0:
            scenario = load("road-works")
        commands = []
        for item in all_items(scenario, 2):
            commands += [
                button["command"] for button in (*item.get("buttons", ()), item.get("remove")) if button
            ]
            if item["type"] in ("field", "slider", "choice", "switch") and "edit" in item["command"]:
                values = [key for key, _ in item.get("options", ())] or texts
                value = not item["value"] if item["type"] == "switch" else random.choice(values)
                commands.append({"edit": item["command"]["edit"] | {item.get("into", "value"): value}})
        with suppress(InputError):
            scenario = apply_edit(
                scenario, random.choice([c["edit"] for c in commands if "edit" in c])
            ).scenario
            accepted += 1
        assert parse(scenario.to_json()).to_json() == scenario.to_json()
    assert accepted > 100


def test_a_blank_canvas_says_how_to_begin():
    assert any("add nodes" in item["label"] for item in all_items(blank_scenario()))


def test_a_selection_that_is_gone_gives_the_overview():
    scenario = load("example1-c")
    gone = forms.form("selection", scenario, {"kind": "station", "id": "nowhere"}, {})
    assert gone == forms.form("selection", scenario, None, {})


@pytest.mark.parametrize(
    ("value", "text"),
    [(4.0, "4"), (0.1 + 0.2, "0.3"), (12345678.0, "12345678"), (1e-5, "0.00001"), (None, "")],
)
def test_values_are_written_as_one_would_type_them(value, text):
    assert written(value) == text


def test_the_gap_is_a_percentage_and_march_drops_the_papers_parameters():
    options = changed_options({"method": "fixed-point", "intervals": 50}, "gap", "0,5 %")
    assert options == {"method": "fixed-point", "intervals": 50, "gap": 0.005}
    assert changed_options(options, "method", "march") == {"method": "march", "gap": 0.005}
    assert changed_options(options, "preset", "paper") == {
        "method": "fixed-point",
        "preset": "paper",
        "gap": 0.005,
    }
    with pytest.raises(InputError, match="above 0"):
        changed_options(options, "gap", "0")
