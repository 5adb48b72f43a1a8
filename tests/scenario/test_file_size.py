import gzip
import json
import tracemalloc

import pytest

import evdash
from evdash.scenario import file_size
from evdash.scenario.files import parse

MB = 1_000_000


def scenario_with(**parts):
    content = {"nodes": "[]", "edges": "[]", "vehicles": "[]", "demand": "[]"} | parts
    return ("{" + ",".join(f'"{name}":{text}' for name, text in content.items()) + "}").encode()


def many(entry, count):
    return f"[{(entry + ',') * (count - 1)}{entry}]"


def peak_of_reading(data):
    tracemalloc.start()
    try:
        parse(data)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def refusal_and_peak(data, **options):
    tracemalloc.start()
    try:
        with pytest.raises(evdash.InputError) as refusal:
            parse(data, "file", **options)
        return str(refusal.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "parts",
    [{"nodes": ("{}", 3_300_000)}, {"notes": ("0", 30_000_000)}, {"nodes": ("[]", 10_000_000)}],
    ids=["objects", "numbers", "lists"],
)
def test_entries_are_counted_before_any_is_read(parts):
    data = gzip.compress(scenario_with(**{name: many(*entries) for name, entries in parts.items()}), 1)
    said, peak = refusal_and_peak(data, memory_limit=1000 * MB)
    assert ("too large for this server" in said, peak < 10 * MB) == (True, True)


def test_a_gzip_of_gigabytes_is_refused_without_being_held():
    said, peak = refusal_and_peak(gzip.compress(b" " * 10 * MB) * 150, memory_limit=300 * MB)
    assert ("too large" in said, peak < 10 * MB) == (True, True)


def test_without_a_limit_the_free_memory_is_the_limit(monkeypatch):
    monkeypatch.setattr(file_size, "available_memory", lambda: 100 * MB)
    for data in (text := scenario_with(nodes=many("{}", 300_000))), text.decode():
        assert "in the 100 MB of memory that are free" in refusal_and_peak(data)[0]


@pytest.mark.parametrize(
    "parts",
    [
        {"edges": many("{}", 50_000)},
        {"demand": f'[{{"rates":{many("null", 200_000)}}}]'},
        {"stations": f'[{{"modes":[{{"options":{many("{}", 50_000)}}}]}}]'},
        {"edges": json.dumps([{"by_vehicle": {str(n): {"a": 0, "b": 0, "c": 0} for n in range(20_000)}}])},
    ],
    ids=["entries", "numbers", "nested", "by vehicle"],
)
def test_only_the_first_few_errors_are_collected(parts):
    said, peak = refusal_and_peak(scenario_with(**parts))
    assert (said.startswith("file has"), peak < 20 * MB) == (True, True)


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"nodes": json.dumps([dict.fromkeys(range(50_001))])}, "50,001 fields"),
        ({"stations": f'[{{"modes":[{{"durations":{many("1", 250_001)}}}]}}]'}, '250,001 "durations"'),
    ],
    ids=["fields", "durations"],
)
def test_what_multiplies_when_read_has_a_limit(parts, said):
    with pytest.raises(evdash.InputError, match=said):
        parse(scenario_with(**parts))


@pytest.mark.parametrize(
    "parts",
    [
        {"nodes": json.dumps([{"id": str(n)} for n in range(10_000)])},
        {
            "nodes": json.dumps([{"id": "a"}]),
            "edges": json.dumps(
                [
                    {"id": str(n), "from": "a", "to": "a", "time": 1, "shape": [[0, 1]] * 5}
                    for n in range(5000)
                ]
            ),
        },
        {"vehicles": json.dumps([{"id": n} for n in range(11_000)])},
        {"notes": json.dumps(["x" * MB + "🙂"], ensure_ascii=False)},
    ],
    ids=["nodes", "edges", "vehicles", "wide text"],
)
def test_the_estimate_covers_what_reading_takes(parts):
    data = scenario_with(**parts)
    peak = peak_of_reading(data)
    assert parse(data, memory_limit=3 * peak)
    assert "too large" in refusal_and_peak(data, memory_limit=peak)[0]


def test_a_demand_entry_takes_under_a_kilobyte_at_the_peak():
    shared = {"from": "here", "to": "there", "vehicle": "car", "times": [0.0, 15.0, 45.0, 60.0]}
    demand = [{"id": str(n), "rates": [n / 2, n / 4, n / 2]} | shared for n in range(20_000)]
    data = scenario_with(
        nodes='[{"id":"here"},{"id":"there"}]', vehicles='[{"id":"car"}]', demand=json.dumps(demand)
    )
    assert peak_of_reading(data) < 1000 * len(demand)
