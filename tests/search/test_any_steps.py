import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from routing_codes import InputError, RaceSettings, SearchLimits, load_code, search_codes
from routing_codes.distance.circuit_faults import replay
from routing_codes.search import space
from routing_codes.search.group import patterns, screen

LIMITS = SearchLimits(weight=5, max_n=36, min_k=4, max_degree=4)
FLAGS = ["--any-steps", "--weight", 5, "--max-n", 36, "--min-k", 4, "--max-degree", 4, "--workers", 1]


def search(limits=LIMITS, **options):
    return search_codes(limits, any_steps=True, **{"workers": 1} | options)


def figures(codes):
    return sorted((code.n, code.k, code.upper, code.degree, code.coupler_length) for code in codes)


@pytest.fixture(scope="module")
def whole():
    return search()


def test_each_winner_loads_with_its_figures_and_its_witness(whole):
    assert whole.complete and whole.frontier and "2 ≤ n ≤ 36, k ≥ 4, degree ≤ 4" in whole.coverage
    for found in whole.frontier:
        code, witness = load_code(found.route), whole.witnesses[found.route]
        assert (code.n, code.k, code.degree, code.css.components) == (found.n, found.k, found.degree, 1)
        assert len(witness) == found.circuit_distance and replay(code, witness) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("rank_by", ["circuit", "code"])
def test_it_agrees_with_the_search_of_every_short_route(rank_by):
    limits = replace(LIMITS, max_n=30, max_length=2.24, rank_by=rank_by)
    by_steps = search_codes(replace(limits, signed=True, twisted=True, long_vectors=3), workers=1)
    assert figures(search(limits).frontier) == figures(by_steps.frontier) != []


def test_a_codes_own_length_as_the_limit_admits_it():
    limits = SearchLimits(weight=5, min_n=126, max_n=126, min_k=4)

    def admitted(length):
        return search(replace(limits, max_length=length), candidate_timeout_s=0).screens["distance"]

    assert admitted(3.6) < admitted(math.sqrt(13)) == admitted(3.61)


def test_without_proofs_every_winner_is_undecided_until_a_rerun(tmp_path, whole):
    hurried = search(candidate_timeout_s=0, journal=tmp_path / "journal")
    assert not hurried.complete and not hurried.frontier and hurried.covered == 1
    assert figures(hurried.undecided) == figures(whole.frontier)
    assert {(code.lower, code.circuit_distance) for code in hurried.undecided} == {(1, None)}
    assert search(journal=tmp_path / "journal") == whole


def test_a_code_that_a_false_winner_hid_is_found_after_the_proof(tmp_path, monkeypatch):
    """A screen that knows no hooks has true witnesses, but they are often too heavy."""
    limits, journal = SearchLimits(weight=6, max_n=24, min_k=4, max_degree=6), tmp_path / "journal"
    expected, sieve = search(limits), screen.Sieve
    monkeypatch.setattr(
        screen, "Sieve", lambda *parts, **options: sieve(*parts, **options | {"circuit": False})
    )
    hurried = search(limits, candidate_timeout_s=0, journal=journal)
    assert figures(hurried.undecided) != figures(expected.frontier)
    proven = search(limits, journal=journal)
    assert proven.complete and (proven.frontier, proven.screens) == (expected.frontier, expected.screens)
    assert search(limits, journal=journal, timeout_s=0) == proven

    lines = journal.read_text().splitlines(keepends=True)
    first = next(number for number, line in enumerate(lines) if "reopened" in line)
    journal.write_text("".join(lines[:first]))
    stopped = search(limits, journal=journal, timeout_s=0)
    assert stopped.covered < 1 and "n ≤ 24" not in stopped.coverage


def test_the_result_does_not_depend_on_the_stretches_or_the_seed(monkeypatch, whole):
    monkeypatch.setattr(space, "_SLICE_S", 0)
    sliced = search(seed=-5)
    assert (sliced.frontier, sliced.screens) == (whole.frontier, whole.screens)


def test_a_stored_journal_resumes_and_says_how_far_it_had_come(cli, tmp_path, whole):
    journal = shutil.copy(Path(__file__).with_name("any_steps_journal_v1.jsonl"), tmp_path)
    begun = cli("search", *FLAGS, "--journal", journal, "--timeout", 0, "--json").json
    assert 0 < begun["covered"] < 1 and "2 ≤ n ≤ 26" in begun["coverage"]
    resumed = search(journal=journal)
    assert (resumed.frontier, resumed.screens) == (whole.frontier, whole.screens)
    assert "another job" in cli("search", *FLAGS[1:], "--journal", journal).err


def test_a_false_witness_in_a_journal_is_refused(tmp_path):
    lines = Path(__file__).with_name("any_steps_journal_v1.jsonl").read_text().splitlines()
    records = list(map(json.loads, lines))
    for witness in (witness for record in records[1:] for witness in record["witnesses"]):
        witness[2][0] = witness[2][1]
    (tmp_path / "journal").write_text("".join(json.dumps(record) + "\n" for record in records))
    with pytest.raises(InputError, match="the journal is damaged"):
        search(journal=tmp_path / "journal", candidate_timeout_s=0)


def test_its_own_json_leaves_nothing_to_find(cli, tmp_path):
    (tmp_path / "known.json").write_text(cli("search", *FLAGS, "--json").out)
    again = cli("search", *FLAGS, "--beat", tmp_path / "known.json", "--json")
    assert again.json["complete"] and not again.json["frontier"] and "--beat" in again.err


def test_a_race_lists_only_proven_lower_bounds():
    limits = replace(LIMITS, max_n=24, rank_by="rate")
    race = RaceSettings(p=0.01, rounds=2, max_errors=10, max_shots=200, ties=2)
    result = search(limits, race=race, candidate_timeout_s=0)
    assert result.frontier and all(code.shots and not code.circuit_distance for code in result.frontier)
    assert len(result.race) > len(result.frontier) and {entrant.lower for entrant in result.race} == {1}


@pytest.mark.slow
def test_a_cluster_gives_the_same_codes(whole):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as cluster:
        assert search(cluster=cluster).frontier == whole.frontier


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--vectors", "(2,1)"], "--vectors"),
        (["--long-vectors", 1], "--long-vectors"),
        (["--signed"], "--signed"),
        (["--twisted"], "--twisted"),
        (["--symmetry", "free"], "--symmetry"),
        (["--disconnected"], "--disconnected"),
        (["--planar"], "--planar"),
        (["--sample", 5], "only a planar search"),
        (["--weight", 3], "no code with k > 0"),
        (["--weight", 14, "--max-degree", 14, "--max-n", 100], "past the limit"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, flags, cause):
    outcome = cli("search", *FLAGS, *flags)
    assert outcome.status == 2 and cause in outcome.err


def test_too_many_patterns_are_refused(monkeypatch):
    monkeypatch.setattr(patterns, "_MOST_LATTICES", 100)
    with pytest.raises(InputError, match="too many ways"):
        search(SearchLimits(weight=9, max_n=20, max_degree=4))


def test_a_search_without_proofs_says_that_only_those_are_missing(cli):
    limits = ["--weight", 5, "--max-n", 20, "--min-k", 4, "--workers", 1]
    assert "but proofs are missing" in cli("search", "--any-steps", *limits, "--candidate-timeout", 0).out
