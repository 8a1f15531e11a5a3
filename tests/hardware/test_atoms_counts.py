from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from routing_codes.codes import parse_code
from routing_codes.hardware.atoms.colouring import chromatic_bounds
from routing_codes.hardware.atoms.conflicts import layer_counts, segments_meet


def brute_chromatic_number(graph):
    for colours in range(1, len(graph) + 1):
        for colouring in product(range(colours), repeat=len(graph)):
            if all(colouring[a] != colouring[b] for a, b in graph.edges):
                return colours
    return 0


def matrix(graph):
    return nx.to_numpy_array(graph, dtype=bool)


@pytest.mark.parametrize("seed", range(30))
def test_colouring_matches_brute_force(seed):
    graph = nx.gnp_random_graph(7, 0.1 + seed / 50, seed=seed)
    assert chromatic_bounds(matrix(graph)) == (brute_chromatic_number(graph),) * 2


@pytest.mark.parametrize("colours", [1, 2, 3, 4, 5])
def test_colouring_goes_beyond_cliques(colours):
    assert chromatic_bounds(matrix(nx.mycielski_graph(colours))) == (colours, colours)


def test_a_search_cut_short_gives_bounds():
    lower, upper = chromatic_bounds(matrix(nx.mycielski_graph(6)), max_nodes=100)
    assert lower < 6 <= upper


def points_on(a, b):
    """Fine enough to hold every crossing of two segments within a 3x3 grid."""
    return {tuple(p + Fraction(t, 120) * (q - p) for p, q in zip(a, b, strict=True)) for t in range(121)}


def test_segments_meet_where_they_share_a_point():
    segments = list(combinations(product(range(3), repeat=2), 2))
    points = [points_on(*segment) for segment in segments]
    starts, ends = np.array(segments).transpose(1, 0, 2)
    expected = [[bool(p & q) for q in points] for p in points]
    assert segments_meet(starts[:, None], ends[:, None], starts, ends).tolist() == expected


@pytest.mark.parametrize("name", ["54-8-6", "48-10-6", "dir-48-12-4", "bb-72-12-6"])
def test_the_papers_count_matches_a_test_of_every_translate(name):
    code = parse_code(name)
    torus, sites = code.torus, np.array(code.schedule.sites)
    periods = np.array([[torus.width, 0], [torus.twist, torus.height]])
    for layer, counts in zip(code.schedule.rounds[0].layers, layer_counts(code), strict=True):
        starts = sites[[gate.control for gate in layer]]
        ends = starts + [gate.vector for gate in layer]
        graph = np.zeros((len(layer), len(layer)), bool)
        for shift in np.array(list(product(range(-2, 3), repeat=2))) @ periods:
            graph |= segments_meet(starts[:, None], ends[:, None], starts + shift, ends + shift)
        np.fill_diagonal(graph, False)
        assert chromatic_bounds(graph) == (counts.paper, counts.paper)


@pytest.mark.parametrize(("name", "steps"), [("54-8-6", 14), ("70-8-7", 18), ("100-8-10", 26)])
def test_direct_moves_take_the_known_steps(name, steps):
    assert sum(counts.direct for counts in layer_counts(parse_code(name))) == steps


def test_only_a_chord_makes_a_wrapping_unit_move_conflict():
    assert {(counts.paper, counts.chord) for counts in layer_counts(parse_code("dir-36-4-4"))} == {(1, 2)}
