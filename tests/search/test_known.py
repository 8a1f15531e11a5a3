"""Searching for what beats known codes."""

import json
from dataclasses import asdict, replace

import pytest

from routing_codes import InputError, SearchLimits, load_code, search_codes

LIMITS = SearchLimits(weight=5, max_n=24, min_k=4, twisted=True, signed=True, vectors=[(2, 1)])
OPTIONS = ["--weight", 5, "--max-n", 24, "--min-k", 4, "--twisted", "--signed", "--vectors", "(2,1)"]
OPTIONS += ["--workers", 1, "--json"]


@pytest.fixture(scope="module")
def whole():
    return search_codes(LIMITS, workers=1)


def matches(old, new):
    cheaper = old.n <= new.n and old.degree <= new.degree and old.coupler_length <= new.coupler_length
    return cheaper and old.k >= new.k and old.circuit_distance >= new.circuit_distance


def test_what_remains_is_the_frontier_less_what_the_known_match(whole):
    known = search_codes(replace(LIMITS, signed=False, twisted=False), workers=1).frontier
    expected = tuple(new for new in whole.frontier if not any(matches(old, new) for old in known))
    result = search_codes(LIMITS, beat=known, workers=1)
    assert result.complete and result.frontier == expected and 0 < len(expected) < len(whole.frontier)


def test_a_route_is_proven_and_counts_like_its_row(whole):
    first, *rest = whole.frontier
    for beat in ([load_code(first.route)], first.route):
        assert search_codes(LIMITS, beat=beat, workers=1).frontier == tuple(rest)


def test_a_known_code_is_judged_by_the_distance_ranked_by():
    # Its d is 6, and its circuit distance 4.
    impostor = load_code("18x8: NNEEE (6,1) N")
    limits = SearchLimits(weight=7, min_n=72, max_n=72, min_k=12, min_distance=5, vectors=[(6, 1)])
    limits = replace(limits, rank_by="code")
    assert [code.d for code in search_codes(limits, workers=1).frontier if code.k == 12] == [6]
    assert not search_codes(limits, beat=[impostor], workers=1).frontier


def test_the_command_reads_its_own_json_and_names(cli, tmp_path, whole):
    earlier = tmp_path / "earlier.json"
    text = json.dumps(cli("search", *OPTIONS, "--beat", "bb-72-12-6").json, indent=1)
    earlier.write_text(text, encoding="utf-16", newline="\r\n")
    assert len(json.loads(text)["frontier"]) == len(whole.frontier)
    outcome = cli("search", *OPTIONS, "--beat", earlier, "--beat", "dir-36-4-4")
    assert outcome.json["complete"] and not outcome.json["frontier"] and "--beat" in outcome.err


def test_a_journal_belongs_to_its_known_codes(tmp_path, whole):
    journal, known = tmp_path / "journal", whole.frontier[:2]
    result = search_codes(LIMITS, beat=known, journal=journal, workers=1)
    before = journal.read_bytes()
    assert search_codes(LIMITS, beat=known[::-1], journal=journal, workers=1) == result
    for others in ((), known[:1]):
        with pytest.raises(InputError, match="its beat is"):
            search_codes(LIMITS, beat=others, journal=journal, workers=1)
    assert journal.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"n": "many"}, "n in row 1 of the frontier must be a whole number"),
        ({"degree": None}, "degree in row 1"),
        ({"k": -4}, "1 or more"),
        ({"coupler_length": 1e300}, "coupler_length in row 1"),
        ({"route": 7}, "must be text"),
        ({"cirquit_distance": 4}, "did you mean circuit_distance"),
    ],
)
def test_a_bad_row_is_named(cli, tmp_path, whole, change, cause):
    earlier = tmp_path / "earlier.json"
    earlier.write_text(json.dumps({"frontier": [asdict(whole.frontier[0]) | change]}))
    outcome = cli("search", *OPTIONS, "--beat", earlier)
    assert outcome.status == 2 and cause in outcome.err and "earlier.json" in outcome.err


def test_unknown_names_and_endless_lists_are_refused(whole):
    with pytest.raises(InputError, match="54-8-6"):
        search_codes(LIMITS, beat=["54-8-66"])
    with pytest.raises(InputError, match="past the limit"):
        search_codes(LIMITS, beat=whole.frontier[:1] * 10_001)
