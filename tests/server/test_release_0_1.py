"""What operators and users had with release 0.1. That release wrote release-0.1.json and the sample."""

import json
import shutil
from pathlib import Path

import pytest
from itsdangerous import TimestampSigner

from evdash.cli import run
from evdash.dashboard.current import services_of
from evdash.server.factory import create_app
from evdash.settings import Settings
from tests.server.support import ClientTab

RELEASE = json.loads(Path(__file__).with_name("release-0.1.json").read_text())
SAMPLE = Path(__file__).parents[1] / "runs" / "samples" / "format-1.sqlite3"


def test_its_settings_keep_their_names_and_defaults():
    settings = Settings.model_construct()
    for name, default in RELEASE["settings"].items():
        assert name == "DATA" or getattr(settings, name.lower()) == default, name


def test_its_routes_answer(tmp_path):
    server = create_app(Settings(data=tmp_path))
    ours = {f"{method} {rule.rule}" for rule in server.url_map.iter_rules() for method in rule.methods}
    replies = [server.test_client().post(f"/api/{name}", json={}).status_code for name in RELEASE["api"]]
    services_of(server).close()
    assert set(RELEASE["routes"]) <= ours
    assert set(replies) == {200}


@pytest.mark.parametrize("way", ["data folder", "backup"])
def test_its_work_opens_with_its_cookie_and_link(make_server, tmp_path, monkeypatch, way):
    if way == "backup":
        monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
        assert run(["restore", str(SAMPLE)]) == 0
    else:
        (tmp_path / "data").mkdir()
        shutil.copy(SAMPLE, tmp_path / "data" / "evdash.sqlite3")
    # The cookie would expire 400 days after it was recorded.
    monkeypatch.setattr(TimestampSigner, "get_timestamp", lambda _: RELEASE["time"])
    server = make_server(password=RELEASE["password"])
    ann, visitor = ClientTab(server), ClientTab(server)
    ann.client.set_cookie(*RELEASE["cookie"].split("=", 1))
    shown = ann.send("open_workspace")
    assert (shown["workspace"]["name"], shown["steps"]["undo"]) == ("Zürich plan", "Enlarge the battery")
    assert ann.ask("picture", {"result": shown["variants"][0]["key"], "baseline": shown["baseline"]["key"]})

    visitor.sign_in(RELEASE["password"])
    assert visitor.navigate(f"share/{RELEASE['link']}").status_code == 302
    assert visitor.send("open_workspace")["workspace"]["name"] == "Zürich plan"

    copy = ann.with_copied_cookie()
    ann.client.post("/logout")
    assert copy.navigate().location == "/login"
    ann.sign_in(RELEASE["password"])
    assert ann.latest() == shown["workspace"]["id"]
