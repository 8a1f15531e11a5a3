"""What the manual says of the codes found, against the codes themselves."""

import csv
import itertools
import random
import re
from functools import cache
from pathlib import Path

import pytest

from routing_codes import catalogue, circuit_distance, load_code
from routing_codes.search.known import FRONTIERS, is_connected, load_known

DOCS = Path(__file__).parents[2] / "docs"
ENTRIES = {entry.name: entry for entry in catalogue()}


def length_squared(code):
    return max((x * x + y * y for x, y in code.long_vectors), default=1)


@cache
def costs(entry):
    length = length_squared(load_code(entry.route))
    return entry.n, -entry.k, -entry.circuit_distance, entry.degree, length


def row_costs(row):
    return row.n, -row.k, -row.circuit_distance, row.degree, round(row.coupler_length**2)


def no_worse(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def test_every_winner_in_the_tables_beats_the_code_above_it():
    page = (DOCS / "found.md").read_text(encoding="utf-8")
    beaten = set()
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page):
        baseline = None
        for bold, name, figures in re.findall(r"(?m)^\| (\*\*)?`([\w-]+)`\S* \| ((?:[\d.]+ \| ){3})", table):
            entry = ENTRIES[name]
            ours = costs(entry)
            assert figures == f"{entry.circuit_distance} | {entry.degree} | {ours[-1] ** 0.5:.2f} | "
            if not bold:
                baseline = entry
            elif baseline:
                assert no_worse(ours, costs(baseline)) and ours != costs(baseline), name
                beaten.add(baseline.name)
    assert beaten >= {*list(ENTRIES)[:8], "bb-144-12-12"}
    assert all(f"`{name}`" in page for name, entry in ENTRIES.items() if entry.source == "search")


def test_the_tables_cite_searches_whose_limits_hold_the_code():
    with (FRONTIERS / "searches.csv").open(encoding="utf-8") as file:
        options = {row["search"]: row["options"] for row in csv.DictReader(file)}
    page = (DOCS / "found.md").read_text(encoding="utf-8")
    cited = re.findall(r"(?m)^\| \*\*`([\w-]+)`.* \| (\d+) \|$", page)
    assert len(cited) > 20
    for name, search in cited:
        limit = {key: int(value) for key, value in re.findall(r"--([\w-]+) (\d+)", options[search])}
        entry = ENTRIES[name]
        assert entry.weight == limit["weight"] and entry.n <= limit["max-n"] and entry.k >= limit["min-k"]
        assert is_connected(entry.route)


@pytest.mark.parametrize("weight", range(5, 12))
def test_a_stored_frontier_is_one_and_covers_the_catalogue(weight):
    rows = load_known(f"frontier-{weight}")
    points = list(map(row_costs, rows))
    assert not any(no_worse(a, b) for a, b in itertools.permutations(points, 2))
    for entry in ENTRIES.values():
        if entry.source != "bicycle" and entry.weight == weight and entry.n <= 200 and entry.circuit_distance:
            named = costs(entry)
            assert any(no_worse(point, named) for point in points) or entry.name == "found-84-8-6", entry.name
    assert all(is_connected(row.route) for row in rows)
    for row in random.Random(weight).sample(
        [row for row in rows if row.circuit_distance <= 5 and row.n <= 60], 3
    ):
        code = load_code(row.route)
        assert (code.n, code.k, code.degree) == (row.n, row.k, row.degree) and code.depth <= weight
        assert circuit_distance(code, workers=1).upper == row.circuit_distance
