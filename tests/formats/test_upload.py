import io

import numpy as np
import pytest

from evdash.dashboard.current import services_of
from evdash.dashboard.importing.preview import preview
from evdash.formats import limits
from evdash.server.factory import create_app
from evdash.settings import Settings
from tests.formats.helpers import LINE, read


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    server = create_app(Settings(data=tmp_path_factory.mktemp("data"), max_edges=3))
    yield server.test_client()
    services_of(server).close()


def upload(client, text, **form):
    return client.post("/api/import", data={"files": (io.BytesIO(text.encode()), "edges.csv"), **form}).json


def test_an_upload_is_previewed_or_refused_with_the_cause(client, monkeypatch):
    assert upload(client, LINE)["sizes"][:2] == [[3, "nodes"], [2, "roads"]]
    assert "is no time unit" in upload(client, LINE, time_unit="days")["error"]
    assert "4 roads, and at most 3" in upload(client, LINE + "c,d,1\nd,e,1\n")["error"]
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 10)
    assert "upload limit" in upload(client, LINE)["error"]


def test_the_sketch_is_undistorted():
    # At 60° north, a degree of longitude is half as long as one of latitude.
    imported = read(edges=LINE, nodes="id,lon,lat\na,10,59.95\nb,10.1,59.95\nc,10.1,60.05\n")
    assert np.allclose(preview(imported)["sketch"]["size"], (500, 1000))
