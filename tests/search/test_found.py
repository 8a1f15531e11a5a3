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


def shown_rows():
    with (DOCS / "data" / "tables" / "found.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_winner_in_the_table_beats_the_codes_that_it_names():
    beaten = set()
    for row in shown_rows():
        entry = ENTRIES[row["code"]]
        ours = costs(entry)
        figures = [row[column] for column in ("d_circ", "degree", "coupler length")]
        assert figures == [str(entry.circuit_distance), str(entry.degree), f"{ours[-1] ** 0.5:.2f}"]
        for name in row["beats"].split():
            assert no_worse(ours, costs(ENTRIES[name])) and ours != costs(ENTRIES[name]), entry.name
            beaten.add(name)
    assert beaten >= {*list(ENTRIES)[:8], "bb-144-12-12"}
    parts = "results/codes.md", "data/tables/found.csv", "data/tables/fewer-errors.csv"
    named = re.findall(r"[\w-]+", "\n".join((DOCS / part).read_text(encoding="utf-8") for part in parts))
    assert {name for name, entry in ENTRIES.items() if entry.source == "search"} <= set(named)


def test_the_table_cites_searches_whose_limits_hold_the_code():
    with (FRONTIERS / "searches.csv").open(encoding="utf-8") as file:
        options = {row["search"]: row["options"] for row in csv.DictReader(file)}
    cited = [(row["code"], row["search"]) for row in shown_rows() if row["search"]]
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
