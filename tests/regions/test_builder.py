import json
import subprocess
import sys

import numpy as np
import pytest

import evdash
from evdash.cli import run
from evdash.geodata.coast import on_land
from evdash.scenario.bundled import instance_paths
from evdash.scenario.distances import distances
from evdash.scenario.models import dumps
from evdash.scenario.places.names import node_names


@pytest.fixture(scope="module")
def ireland():
    return evdash.region("Ireland")


def km_from(scenario, town):
    ids = [node.id for node in scenario.nodes]
    lengths = [edge.length_km for edge in scenario.edges]
    return dict(zip(ids, distances(scenario, lengths, [ids.index(town)])[0], strict=True))


def trips(scenario, keep=lambda entry: True):
    return sum(np.diff(entry.times) @ entry.rates for entry in scenario.demand if keep(entry))


def test_ireland_has_its_real_distances_and_donegal(ireland):
    km = km_from(ireland, "Dublin")
    # By road, Cork is 257 km from Dublin, Galway 208 and Letterkenny, through Northern Ireland, 238.
    assert [km["Cork"], km["Galway"], km["Letterkenny"]] == pytest.approx([257, 208, 238], rel=0.07)
    assert np.isfinite(list(km.values())).all()
    assert on_land(np.array([(node.x, node.y) for node in ireland.nodes])).mean() > 0.95
    assert not any(name.removeprefix("n").isdigit() for name in node_names(ireland).values())


def test_it_says_what_is_real_and_credits_it(ireland):
    real = " ".join(source.text for source in ireland.sources if not source.assumed)
    assert all(credit in real for credit in ("OpenStreetMap contributors, ODbL", "GeoNames"))
    assert {"speeds", "trips", "stations"} <= {source.part for source in ireland.sources if source.assumed}


def test_the_bundled_ireland_has_the_builder_s_fleet_and_sources(ireland):
    """Its towns and roads may differ, as newer releases of the data packages come out."""
    bundled, built = json.loads(instance_paths()["ireland"].read_bytes()), json.loads(dumps(ireland))
    for part in "vehicles", "economics", "units":
        assert bundled[part] == built[part]
    assert [source["part"] for source in bundled["sources"]] == [
        source["part"] for source in built["sources"]
    ]


def test_the_command_sets_size_trips_and_share_and_nobody_is_stranded(tmp_path, capsys):
    out = tmp_path / "place.json"
    options = ["--towns", "6", "--trips", "4000", "--ev-share", "0.5", "--out", str(out)]
    assert run(["region", "New", "Zealand", *options]) == 0
    assert "1 free ferry is assumed" in capsys.readouterr().out
    scenario = evdash.load(out)
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    assert len({entry.origin for entry in scenario.demand}) == 6
    assert trips(scenario) == pytest.approx(4000, rel=0.01)
    assert trips(scenario, lambda entry: entry.vehicle in electric) == pytest.approx(2000, rel=0.01)
    assert km_from(scenario, "Auckland")["Christchurch"] < 1200
    assert not evdash.solve(scenario, gap=0.1).stranded


def test_a_large_town_overseas_is_named_as_left_out():
    scenario = evdash.region("Spain", towns=12)
    assert "Palma" in {node.id for node in scenario.nodes}
    assert "Las Palmas" in " ".join([*scenario.warnings, *scenario.notes])


def test_small_islands_far_apart_get_stations_and_a_warning_about_their_ferries(ireland):
    scenario = evdash.region("Bahamas")
    assert scenario.stations
    assumed = sum(e.length_km for e in scenario.edges if e.name) / sum(e.length_km for e in scenario.edges)
    assert f"{100 * assumed:.0f} % of this network's length is assumed" in scenario.warnings[-1]
    assert ("roads", True) in {(source.part, source.assumed) for source in scenario.sources}
    assert not ireland.warnings


def test_a_place_with_one_town_is_refused():
    with pytest.raises(evdash.InputError, match="no two towns"):
        evdash.region("Vatican")


def test_importing_the_package_reads_no_map_data():
    check = (
        "import sys, evdash; from evdash.geodata.towns import towns; evdash.load('ireland');"
        "sys.exit(towns.cache_info().currsize or 'osmnx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
