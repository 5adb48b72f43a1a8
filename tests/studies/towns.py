"""Tiny scenarios whose equilibria can be worked out by hand."""

from math import factorial, inf

from evdash.scenario.files import parse

PERIOD = 60
ROAD = ("id", "from", "to", "time", "energy", "capacity")


def town(roads, trips, stations=(), **vehicle):
    """Roads are (from, to, time, energy) and may add a capacity. Trips are (from, to, rate)."""
    nodes = dict.fromkeys(end for road in roads for end in road[:2])
    return parse(
        {
            "version": 1,
            "name": "Town",
            "units": {"time": "min", "energy": "kWh", "money": "EUR"},
            "nodes": [{"id": node} for node in nodes],
            "edges": [dict(zip(ROAD, (f"{road[0]}-{road[1]}", *road), strict=False)) for road in roads],
            "stations": list(stations),
            "vehicles": [{"id": "ev", "battery": 10, **vehicle}],
            "demand": [
                {"id": f"{a}-{b}", "from": a, "to": b, "vehicle": "ev", "times": [0, PERIOD], "rates": [rate]}
                for a, b, rate in trips
            ],
        }
    )


def station(node, *, plugs=100, price=4):
    """One stop takes 5 minutes and gives 10 kWh."""
    option = {"id": "stop", "duration": 5, "energy": 10, "price": price}
    return {"id": f"s{node}", "node": node, "modes": [{"id": "dc", "plugs": plugs, "options": [option]}]}


def one_road():
    """60 trips on a road of 10 minutes. They start empty, and so each stops once."""
    return town([("a", "b", 10, 8, 2)], [("a", "b", 1)], [station("a")], initial=0)


def steady_day(rate, stations, **fields):
    """A day of random arrivals that all stop once at a, for 5 minutes, 10 kWh and 4 EUR."""
    scenario = town([("a", "b", 10, 8)], [("a", "b", rate)], stations, initial=0)
    day = scenario.to_json()["demand"][0] | {"times": [0, 1440]}
    return scenario.replace(demand=[day], random_arrivals=True, **fields)


def erlang_wait(plugs, rate, duration=5):
    """The mean wait of an M/D/c queue by the usual approximation: half that of M/M/c."""
    offered = rate * duration
    if offered >= plugs:
        return inf
    queued = offered**plugs / factorial(plugs) * plugs / (plugs - offered)
    chance = queued / (queued + sum(offered**k / factorial(k) for k in range(plugs)))
    return chance * duration / (plugs - offered) / 2


def corridor():
    """600 long trips need both b and c. Each of x1, y1 and z1 alone rescues 60 short ones."""
    long = [("a", "b", 10, 8), ("b", "c", 10, 8), ("c", "d", 10, 8)]
    short = [(f"{name}{i}", f"{name}{i + 1}", 10, 8) for name in "xyz" for i in (0, 1)]
    return town(long + short, [("a", "d", 10), *((f"{name}0", f"{name}2", 1) for name in "xyz")])
