import gzip

import pytest

from evdash.dashboard import uploads
from evdash.scenario.files import dumps
from tests.runs.support import toy
from tests.server.conftest import make_server  # noqa: F401
from tests.server.support import ClientTab


@pytest.fixture
def tab(make_server):  # noqa: F811
    return ClientTab(make_server(max_edges=10))


def test_a_scenario_opens_from_a_compressed_file(tab):
    reply = tab.upload("scenario", gzip.compress(dumps(toy("Uploaded"))))
    assert tab.send("open_workspace", id=reply["workspace"])["workspace"]["name"] == "Uploaded"


def test_each_limit_has_its_message(tab, monkeypatch):
    empty_nodes = gzip.compress(b'{"nodes":[' + b"{}," * 33_000_000 + b"{}]}", 1)
    assert (
        "big.json.gz: it is too large for this server"
        in tab.upload("scenario", empty_nodes, "big.json.gz")["error"]
    )
    many_nodes = toy().replace(nodes=[*toy().nodes, *({"id": f"n{number}"} for number in range(20))])
    assert "nodes, and this server takes at most 20" in tab.upload("scenario", dumps(many_nodes))["error"]
    assert tab.client.post("/api/sync", json=[0] * 3_000_000).status_code == 413
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 1_000_000)
    assert "is over 1 MB" in tab.upload("work", bytes(2_000_000))["error"]
