"""Scenarios small enough to solve by hand."""


def town(*, plugs=2, low_initial=3, station_name=None):
    """Every trip has one route, so all figures follow from two Vickrey queues.

    - 60 cars drive a → d at 3 a minute, where 2 can pass: leaving at θ they take 5 + θ/2.
    - 20 EVs drive a → c at 1 a minute. They reach b with 1 kWh and take 11 more there, in 4 minutes on one
      of 2 plugs, which pass 0.5 a minute: they wait θ and take 34 + θ. They pay a toll of 1, and 6 to charge.
    - 5 EVs drive a → b in the first 10 minutes and take 10.
    - 5 EVs with 3 kWh are 1 kWh short of b.
    """
    option = {"id": "4min", "duration": 4, "energy": 12, "price": 6}
    station = {"id": "hub", "node": "b", "modes": [{"id": "dc", "plugs": plugs, "options": [option]}]}
    return {
        "version": 1,
        "name": "Town",
        "units": {"time": "min", "energy": "kWh", "money": "EUR"},
        "coordinates": "lonlat",
        "start_clock": "08:00",
        "nodes": [
            {"id": "a", "name": "a", "x": 10.0, "y": 48.0},
            {"id": "b", "name": "b", "x": 10.1, "y": 48.0},
            {"id": "c", "name": "c", "x": 10.2, "y": 48.1},
            {"id": "d", "name": "d", "x": 10.0, "y": 48.1},
        ],
        "edges": [
            {"id": "da", "from": "d", "to": "a", "time": 5, "enabled": False},
            {"id": "ab", "from": "a", "to": "b", "time": 10, "energy": 4, "price": 1},
            {"id": "bc", "from": "b", "to": "c", "time": 20, "energy": 10, "shape": [[10.2, 48.0]]},
            {"id": "ad", "from": "a", "to": "d", "time": 5, "capacity": 2, "energy": 2},
        ],
        "stations": [station | ({"name": station_name} if station_name else {})],
        "vehicles": [
            {"id": "car"},
            {"id": "ev", "battery": 12, "initial": 5, "price_weight": 2},
            {"id": "low", "battery": 12, "initial": low_initial, "price_weight": 2},
        ],
        "demand": [
            {"id": "cars", "from": "a", "to": "d", "vehicle": "car", "times": [0, 20], "rates": [3]},
            {"id": "far", "from": "a", "to": "c", "vehicle": "ev", "times": [0, 20], "rates": [1]},
            {"id": "near", "from": "a", "to": "b", "vehicle": "ev", "times": [0, 10], "rates": [0.5]},
            {"id": "short", "from": "a", "to": "c", "vehicle": "low", "times": [0, 20], "rates": [0.25]},
        ],
    }


def fork():
    """3 EVs a time unit choose between two roads.

    The quick one passes 1 and is 4 ahead, so all take it until time 2, when its queue has eaten that lead.
    From then on it gets 1 and the slow one 2, and both take 5.
    """
    return {
        "version": 1,
        "name": "Fork",
        "nodes": [{"id": "s"}, {"id": "t"}],
        "edges": [
            {"id": "quick", "from": "s", "to": "t", "time": 1, "capacity": 1, "energy": 9},
            {"id": "slow", "from": "s", "to": "t", "time": 5, "energy": 3},
        ],
        "vehicles": [{"id": "ev", "battery": 10}],
        "demand": [
            {"id": "st", "from": "s", "to": "t", "vehicle": "ev", "times": [0, 2, 10], "rates": [3, 3]}
        ],
    }


def named(text, **changes):
    """The town with `text` in every name and id that a user can choose."""
    scenario = town(station_name=text, **changes)
    scenario |= {"name": text, "description": text, "notes": [text]}
    scenario["units"]["money"] = text
    for part in (*scenario["nodes"], *scenario["edges"]):
        part["name"] = text
    for part in (
        *scenario["edges"],
        *scenario["vehicles"],
        *scenario["demand"],
        *scenario["stations"][0]["modes"],
    ):
        part["id"] = f"{text.replace('/', '')} {part['id']}"
    for entry in scenario["demand"]:
        entry["vehicle"] = f"{text.replace('/', '')} {entry['vehicle']}"
    return scenario


def day(*, plugs=2, **more):
    """EVs leave a at 0.1 a minute all day, but at 0.3 from 08:00 to 09:00, and charge at once.

    A stop takes 10 minutes and gives 10 kWh for 5 EUR. Two plugs pass 0.2 a minute, so in the peak the wait
    grows to 30 minutes, and it is gone again at 10:00. Both hours have a mean wait of 15.
    """
    option = {"id": "10min", "duration": 10, "energy": 10, "price": 5}
    mode = {"id": "dc", "plugs": plugs, "options": [option]}
    profile = {"times": [0, 480, 540, 1440], "rates": [0.1, 0.3, 0.1]}
    return {
        "version": 2,
        "name": "Day",
        "units": {"time": "min", "energy": "kWh", "money": "EUR"},
        "nodes": [{"id": "a", "name": "Aston"}, {"id": "b", "name": "Bray"}],
        "edges": [{"id": "ab", "from": "a", "to": "b", "time": 30, "energy": 12}],
        "stations": [{"id": "s1", "node": "a", "modes": [mode]}],
        "vehicles": [{"id": "ev", "battery": 20, "initial": 5}],
        "demand": [{"id": "ab", "from": "a", "to": "b", "vehicle": "ev", **profile}],
    } | more


def business(*, plugs=2):
    """The day with costs: 156 stops earn 780 EUR and buy electricity for 312, on 100 days a year."""
    content = day(plugs=plugs, economics={"days_per_year": 100, "electricity_price": 0.2, "discount_rate": 0})
    content["stations"][0]["modes"][0]["plug_cost"] = 50_000
    content["sources"] = [
        {"part": "roads", "text": "© Surveyors, ODbL."},
        {"part": "trips", "assumed": True, "text": "Invented for this test."},
    ]
    return content
