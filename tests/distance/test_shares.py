"""One search in many shares: on other processes, and across runs."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from routing_codes import (
    InputError,
    Interrupted,
    circuit_distance,
    code_distance,
    load_code,
    verify_certificate,
)
from routing_codes.distance import history, shares
from routing_codes.distance.sides import circuit_side
from routing_codes.minweight.searcher import Searcher
from routing_codes.runs.budget import Budget

CODE = "70-8-7"


@pytest.fixture
def small_shares(monkeypatch):
    monkeypatch.setattr(shares, "_NODES_A_SHARE", 50)
    monkeypatch.setattr(shares, "MAX_SHARES", 12)
    monkeypatch.setattr(history, "_TELLING_NODES", 20)


@pytest.mark.kernel
def test_the_shares_add_up_to_the_whole_search():
    searcher = Searcher(circuit_side(load_code(CODE), "z", Budget()).next_relaxation().model, Budget())
    searcher.find_redundant_sets()
    parts = [searcher.search_share(6, share, 5) for share in range(5)]
    top = searcher.search_share(6, 10**6 - 1, 10**6).nodes  # It has no subtree.
    assert sum(part.nodes - top for part in parts) + top == searcher.search(6)[1]
    assert len({part.top for part in parts}) == 1 and min(part.nodes for part in parts) > top
    assert searcher.search(7)[0] in {searcher.search_share(7, share, 5).faults for share in range(5)}


@pytest.fixture
def stopped(small_shares, tmp_path, monkeypatch):
    """A certificate that Ctrl-C left in the middle of the last weight, and a list of the shares run since."""
    path, run, search = tmp_path / "proof.json", [], Searcher.search_share

    def search_share(self, weight, share, count):
        if (weight, share) == (8, 5) and not run:
            run.append(None)
            raise KeyboardInterrupt
        run.extend([(weight, share)] if run and 6 < weight < 9 else [])
        return search(self, weight, share, count)

    monkeypatch.setattr(Searcher, "search_share", search_share)
    with pytest.raises(Interrupted):
        circuit_distance(load_code("90-8-9"), workers=1, certificate=path)
    return path, run


def test_a_certificate_resumes_within_a_weight(stopped):
    path, run = stopped
    assert verify_certificate(path).lower == 8
    distance = circuit_distance(load_code("90-8-9"), workers=1, certificate=path)
    assert (distance.lower, distance.upper, distance.lower_bound) == (9, 9, "as recorded")
    assert run[1:] == [(8, share) for share in range(5, 12)]


def test_shares_are_shown_only_while_their_weight_is_open():
    interval = verify_certificate(Path(__file__).with_name("shares_v1.json"))
    assert "2 of 8 shares of weight 5 done" in "".join(map(str, interval._parts()))
    closed = replace(interval, upper=5)
    assert closed.exact and "shares" not in "".join(map(str, closed._parts()))


def edit_partial(path, **changes):
    document = json.loads(path.read_text())
    next(proof for proof in document["proofs"] if "partial" in proof)["partial"].update(changes)
    path.write_text(json.dumps(document))


def test_shares_of_another_tree_are_searched_again(stopped):
    path, run = stopped
    edit_partial(path, top=1)
    assert circuit_distance(load_code("90-8-9"), workers=1, certificate=path).lower == 9
    assert sorted(run[1:]) == [(8, share) for share in range(12)]


def test_a_malformed_list_of_shares_is_refused(stopped):
    for done in [], [1, 1], [12], list(range(12)):
        edit_partial(stopped[0], done=done)
        with pytest.raises(InputError, match="shares that are done"):
            verify_certificate(stopped[0])


def test_stored_certificates_with_shares_and_sums_open():
    shared, summed = (
        verify_certificate(Path(__file__).with_name(f"{name}_v1.json")) for name in ("shares", "sums")
    )
    assert [len(proof.partial.done) for proof in shared.proofs if proof.partial] == [2]
    assert (summed.lower, summed.upper, summed.proofs[0].sums[0].max_weight) == (12, 12, 11)


def test_a_search_goes_on_from_the_shares_of_release_2(small_shares, tmp_path):
    path = tmp_path / "proof.json"
    path.write_bytes(Path(__file__).with_name("shares_v1.json").read_bytes())
    distance = code_distance("54-8-6", basis="z", workers=1, certificate=path)
    assert (distance.lower, distance.upper, verify_certificate(path).lower) == (6, 6, 6)
