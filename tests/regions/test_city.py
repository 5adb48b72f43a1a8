"""The city download, against a mock of the services on the loopback address."""

import socket

import osmnx
import psutil
import pytest

import evdash
from evdash.regions import city as download
from evdash.regions.process import messages
from evdash.scenario.places.names import node_names
from tests.regions.mock_openstreetmap import MockOpenStreetMap


@pytest.fixture
def mock(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "cache_folder", lambda: tmp_path)
    # OSMnx replaces this function and keeps its settings in globals. Both are put back afterwards.
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)
    for name, value in vars(osmnx.settings).items():
        if not name.startswith("_"):
            monkeypatch.setattr(osmnx.settings, name, value)
    with MockOpenStreetMap() as server:
        server.pauses = []
        monkeypatch.setattr(osmnx._nominatim, "time", type("time", (), {"sleep": server.pauses.append}))
        yield server


def fetch(url, name, radius_km=None, report=str):
    return download.city(name, radius_km, download.Services(url, f"{url}/api", 400), report)


def test_a_city_has_its_streets_chargers_and_credit_and_solves(mock):
    stages = []
    scenario = fetch(mock.url, "Mockton", report=stages.append)
    assert stages == [
        "Finding the city",
        "Downloading the streets",
        "Downloading the chargers",
        "Adding trips",
    ]
    (station,) = scenario.stations
    assert (station.name, station.modes[0].plugs) == ("Market Hall", 4)
    assert set(node_names(scenario)[station.node].split(" & ")) == {"C Street", "Avenue 3"}
    assert "OpenStreetMap contributors" in scenario.description
    assert evdash.solve(scenario).converged


def test_it_names_itself_pauses_for_nominatim_and_asks_only_once(mock):
    first = fetch(mock.url, "Mockton")
    assert fetch(mock.url, " Mockton ") == first
    assert [asked.path for asked in mock.asked] == ["/search", "/api/interpreter", "/api/interpreter"]
    assert all(asked.agent.startswith("evdash/") for asked in mock.asked)
    assert mock.pauses == [1]


def test_an_answer_that_was_cut_short_in_the_cache_is_fetched_again(mock, tmp_path):
    first = fetch(mock.url, "Mockton")
    largest = max(tmp_path.rglob("*.json"), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:100])
    assert fetch(mock.url, "Mockton") == first
    assert len(mock.asked) == 4


def test_a_large_city_gets_its_main_streets_and_need_have_no_charger(mock):
    mock.chargers = []
    scenario = fetch(mock.url, "Greater Mockton")
    assert "tertiary" in mock.asked[1].query
    assert "Side streets are left out" in scenario.notes[-1]


def test_a_county_is_refused_before_any_download_and_a_radius_helps(mock):
    with pytest.raises(evdash.InputError, match=r"at most 400\. Give a radius of up to 10 km"):
        fetch(mock.url, "Mockshire")
    assert len(mock.asked) == 1
    assert fetch(mock.url, "Mockshire", radius_km=2).edges


@pytest.mark.parametrize(
    ("name", "overpass", "message"),
    [
        ("Nowhere", None, "no place .Nowhere.. Check the spelling"),
        ("Mockton", (500, b"oops"), r"127\.0\.0\.1 refused the request \(error 500\)"),
        ("Mockton", (200, b"<html>Log in</html>"), "did not answer with map data"),
        ("Mockton", (200, b'{"elements": [], "remark": "timed out"}'), "only a part of the data"),
        ("Mockton", (200, b'{"elements": []}'), "no streets for cars"),
    ],
)
def test_a_failure_says_what_to_do(mock, name, overpass, message):
    mock.overpass = overpass
    with pytest.raises(evdash.InputError, match=message):
        fetch(mock.url, name)


def test_without_a_connection_it_says_so(mock):
    # A port of our own on which nothing listens.
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(evdash.InputError, match=r"cannot reach 127\.0\.0\.1, so it seems to be offline"):
            fetch(f"http://127.0.0.1:{silent.getsockname()[1]}", "Mockton")


def test_closing_the_messages_ends_the_process():
    before = set(psutil.Process().children())
    stream = messages({"name": "Ireland"})
    next(stream)
    (builder,) = set(psutil.Process().children()) - before
    stream.close()
    assert not builder.is_running()
