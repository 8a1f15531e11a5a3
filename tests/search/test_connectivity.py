"""Disconnected codes stay out of a search unless asked for, and never hide a connected one."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from routing_codes import SearchLimits, load_code, search_codes
from routing_codes.errors import InputWarning

LIMITS = SearchLimits(
    weight=7,
    min_n=48,
    max_n=48,
    min_k=8,
    min_distance=4,
    max_degree=3,
    twisted=True,
    vectors=[(4, 3), (4, 1)],
)
BOTH = replace(LIMITS, disconnected=True)


@pytest.fixture(scope="module")
def results():
    return {limits: search_codes(limits, workers=1) for limits in (LIMITS, BOTH)}


def test_a_disconnected_code_beats_a_connected_one_only_when_asked(results):
    (connected,), (disconnected,) = results[LIMITS].frontier, results[BOTH].frontier
    assert [load_code(code.route).css.components for code in (connected, disconnected)] == [1, 2]
    assert disconnected.coupler_length < connected.coupler_length
    with pytest.warns(InputWarning, match="Ignoring 1 of"):
        assert search_codes(LIMITS, beat=[disconnected], workers=1) == results[LIMITS]
    assert not search_codes(BOTH, beat=[disconnected], workers=1).frontier


def test_a_release_1_journal_resumes_either_way(tmp_path, results):
    journal = Path(shutil.copy(Path(__file__).with_name("journal_v1_disconnected.jsonl"), tmp_path))
    assert results[LIMITS].frontier[0].route not in journal.read_text()
    assert 0 < search_codes(LIMITS, journal=journal, seed=3, timeout_s=0, workers=1).covered < 1
    for limits in (BOTH, LIMITS, BOTH, LIMITS):
        assert search_codes(limits, journal=journal, seed=3, workers=1) == results[limits]


def test_a_journal_of_connected_codes_resumes_with_the_others(tmp_path, results):
    for limits in (LIMITS, BOTH, LIMITS):
        assert search_codes(limits, journal=tmp_path / "journal", workers=1) == results[limits]


def test_the_command_says_what_it_ignores(cli):
    options = ["search", "--weight", 5, "--min-n", 36, "--max-n", 36, "--min-k", 8, "--twisted"]
    options += ["--vectors", "(2,1)", "--workers", 1, "--json", "--beat", "found-84-8-6"]
    outcome = cli(*options)
    assert not outcome.json["frontier"] and "Ignoring 1 of" in outcome.err
    assert [row["k"] for row in cli(*options, "--disconnected").json["frontier"]] == [8]
