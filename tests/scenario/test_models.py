import numpy as np
import pytest

import evdash
from evdash.scenario.catalogue.chargers import CHARGERS, charger_mode, nearest_charger
from evdash.scenario.files import parse
from evdash.scenario.models import Demand, Node, changed
from evdash.scenario.places.positions import positions, projection


@pytest.fixture
def scenario(content):
    return parse(content)


def test_a_change_is_a_checked_copy(scenario):
    smaller = scenario.replace(vehicles=[scenario.vehicles[0], changed(scenario.vehicles[1], battery=40)])
    assert (scenario.vehicles[1].battery, smaller.vehicles[1].battery) == (60, 40)
    with pytest.raises(evdash.InputError, match='demand "evs", vehicle: there is no vehicle "ev"'):
        scenario.replace(vehicles=scenario.vehicles[:1])
    with pytest.raises(evdash.InputError, match='Did you mean "vehicles"'):
        scenario.replace(vehicle=[])
    with pytest.raises(evdash.InputError, match="initial charge 10 is more than the battery's 5"):
        changed(scenario.vehicles[1], battery=5)


def test_the_fingerprint_follows_the_content(scenario, content):
    before = scenario._fingerprint
    slower = scenario.replace(edges=[changed(edge, time=edge.time + 1) for edge in scenario.edges])
    assert slower._fingerprint != before
    assert slower.replace(edges=content["edges"])._fingerprint == before == parse(content)._fingerprint


def test_options_follow_a_new_tariff(scenario):
    hub = scenario.stations[0]
    cheaper = changed(hub, modes=[changed(hub.modes[0], tariff={"per_energy": 0.2})])
    options = scenario.replace(stations=[cheaper]).stations[0].modes[0].options
    assert [option.price for option in options] == [5, 10]


@pytest.mark.parametrize(
    ("units", "duration", "energy", "price"),
    [
        ({"time": "min", "energy": "kWh"}, 10, 25, 14.75),
        ({"time": "s", "energy": "Wh"}, 600, 25_000, 14.75),
        ({"time": "Hours", "energy": "MJ"}, 1 / 6, 90, 14.75),
    ],
)
def test_ten_minutes_at_150_kw_in_any_units(scenario, units, duration, energy, price):
    option = charger_mode(scenario.replace(units=units), "DC150").options[1]
    assert (option.duration, option.energy) == pytest.approx((duration, energy), rel=1e-3)
    assert option.price == pytest.approx(price, rel=0.03)


@pytest.mark.parametrize("charger", CHARGERS)
def test_chargers_fit_a_scenario_in_abstract_units(charger):
    scenario = evdash.load("example1-b")
    (vehicle,), options = scenario.vehicles, charger_mode(scenario, charger).options
    assert all(0 < option.duration < 4 for option in options)  # the trip takes 3
    assert all(option.price / option.energy * vehicle.battery < vehicle.price_budget for option in options)


def test_new_chargers_join_a_station_or_start_one(scenario):
    def plugs(variant):
        return {(s.id, mode.id): mode.plugs for s in variant.stations for mode in s.modes if mode.plugs}

    assert plugs(scenario.with_station("m", "dc150", plugs=2)) == {("hub", "dc150"): 6}
    assert plugs(scenario.with_station("m", "ac11")) == {("hub", "dc150"): 4, ("hub", "ac11"): 8}
    assert plugs(scenario.with_station("m", price=0.1)) == {("hub", "dc150"): 4, ("m", "dc150"): 4}
    assert plugs(scenario.with_station("b")) == {("hub", "dc150"): 4, ("b", "dc150"): 4}
    assert scenario.with_station("a", price=0.1).stations[-1].modes[0].options[1].price == 2.5


@pytest.mark.parametrize(
    ("node", "charger", "plugs", "message"),
    [
        ("mm", "dc150", 4, 'no node "mm". Did you mean "m"'),
        ("m", "dc15", 4, 'no charger "dc15". Did you mean "dc150"'),
        ("m", "dc150", -1, "plugs: -1 is negative"),
    ],
)
def test_a_bad_station_is_refused(scenario, node, charger, plugs, message):
    with pytest.raises(evdash.InputError, match=message):
        scenario.with_station(node, charger, plugs=plugs)


def test_the_nearest_charger_is_by_ratio():
    assert [nearest_charger(kw).id for kw in (0, 7, 30, 100, 400)] == [
        "ac11",
        "ac11",
        "ac22",
        "dc150",
        "dc350",
    ]


@pytest.mark.parametrize("coordinates", ["lonlat", None])
def test_longitudes_and_latitudes_become_kilometres(scenario, coordinates):
    scenario = scenario.replace(coordinates=coordinates)
    points = positions(scenario)
    assert np.linalg.norm(points[0] - points[2]) == pytest.approx(83.8, abs=0.3)  # on the great circle
    assert projection(scenario).from_plane(*points[0]) == pytest.approx((10.99, 49.48))


def test_nodes_without_coordinates_get_places_of_their_own():
    grid = evdash.load("nguyen-a")
    bare = [{"id": node.id} for node in grid.nodes]
    for nodes in (bare, [*bare[:6], *grid.nodes[6:]], [*bare, {"id": "loose"}, {"id": "lost"}]):
        points = positions(grid.replace(nodes=nodes))
        apart = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(len(points), 1)]
        assert apart.min() > 0.005 * apart.max()


def test_what_equal_parts_share_does_not_carry_a_change_from_one_to_the_other():
    one, other = Node(id="a"), Node(id="b")
    assert one.model_copy(update={"name": "A"}).model_fields_set == {"id", "name"}
    assert one.model_fields_set == other.model_fields_set == {"id"}
    trip = {"id": "d", "from": "a", "to": "b", "vehicle": "car", "rates": [1]}
    starts = [Demand.model_validate(trip | {"times": [start, 1]}).times[0] for start in (-0.0, 0.0)]
    assert list(map(str, starts)) == ["-0.0", "0.0"]
