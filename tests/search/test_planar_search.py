import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from routing_codes import (
    InputError,
    Interrupted,
    RaceSettings,
    SearchLimits,
    choose_patch,
    circuit_distance,
    load_code,
    search_codes,
    simulate,
)
from routing_codes.codes import parse_vectors
from routing_codes.distance import Distance
from routing_codes.runs.budget import OutOfTime
from routing_codes.search.planar import choose, screen, space
from routing_codes.search.space import Block

HERE = Path(__file__).parent
TILE = "planar (1,0)x4 (0,1)x4: N2ESEN2"
V = [(1, 0), (2, 1), (2, 1), (0, 1), (1, 0)]
LIMITS = SearchLimits(weight=5, vectors=[(2, 1)], min_k=2, planar=True)
OPTIONS = "search", "--planar", "--weight", 5, "--vectors", "(2,1)", "--min-k", 2, "--shortlist", 2


@pytest.fixture(scope="module")
def found():
    return search_codes(LIMITS, shortlist=2, workers=1)


def stop_at(label, done):
    def progress(now):
        if now.label.startswith(label) and now.done >= done:
            raise KeyboardInterrupt

    return progress


def test_a_patch_goes_to_a_route_file(cli, tmp_path):
    out = tmp_path / "patch.json"
    answer = cli("patch", TILE, "-d", 3, "--tries", 1, "-o", out, "--workers", 1, "--json").json
    code = load_code(out)
    assert (str(code), code.k, len(code.schedule.sites)) == (answer["route"], 4, answer["qubits"])
    assert answer["lower"] == answer["upper"] == circuit_distance(code, workers=1).lower == 3
    assert answer["qubits"] < len(load_code(TILE).sites)
    assert answer["merit"] == 4 * 9 / answer["qubits"]


def test_a_choice_resumes_after_ctrl_c(tmp_path, monkeypatch):
    options = {"tries": 4, "workers": 1, "journal": tmp_path / "journal"}
    expected = choose_patch(V, 3, tries=4, workers=1)
    with pytest.raises(Interrupted) as stop:
        choose_patch(V, 3, **options, progress=stop_at("pruning", 2))
    assert stop.value.result.code.k == expected.code.k and not stop.value.result.circuit_distance.exact
    numbers, draft = [], choose.draft
    monkeypatch.setattr(choose, "draft", lambda attempt: numbers.append(attempt.number) or draft(attempt))
    assert choose_patch(V, 3, **options).code == expected.code and numbers == [2, 3]
    with pytest.raises(InputError, match="another job"):
        choose_patch(V, 4, **options)


def test_a_patch_that_fails_its_proof_is_never_returned(monkeypatch):
    best = len(choose_patch(V, 3, tries=1, workers=1).code.sites)

    def proof(code, **options):
        return Distance(2, 2, None) if len(code.sites) < least else circuit_distance(code, **options)

    monkeypatch.setattr(choose, "circuit_distance", proof)
    least = best + 5
    assert len(choose_patch(V, 3, tries=1, workers=1).code.sites) >= least
    least = 10**6
    with pytest.raises(InputError, match="no patch tried"):
        choose_patch(V, 3, tries=1, workers=1)


def test_flipping_a_helper_saves_a_patch_that_its_hooks_spoil():
    chosen = choose_patch(parse_vectors("(3,0) N2 S N2 (-2,-1) E"), 4, tries=1, workers=1)
    assert chosen.code.flipped and chosen.circuit_distance.lower == 4
    assert load_code(str(chosen.code)) == chosen.code
    assert circuit_distance(chosen.code.with_flipped([]), workers=1).upper == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("patch", "N", "-d", 3), "no logical qubit"),
        (("patch", "NN", "-d", 3), "light logical operators"),
        (("patch", "NEEN", "-d", 0), "distance = 0"),
        (("patch", "NE3N", "-d", 3, "--tries", 0), "tries = 0"),
        (("patch", "N E (2,", "-d", 3), "malformed route"),
        (("patch", "N E (2,2)", "-d", 3), "collide"),
        (("patch", "N17", "-d", 3), "limit is 16"),
        (("patch", "surface-3", "-d", 3), "needs a route"),
        (("patch", "NE3N", "-d", 3, "-o", "patch.toml"), "would not read back"),
        (("patch", "NE3N", "-d", 3, "--timeout", 0), "time-out ended"),
        ((*OPTIONS, "--twisted"), "twisted torus"),
        ((*OPTIONS, "--symmetry", "free"), "v reversed"),
        ((*OPTIONS, "--shortlist", 51), "shortlist = 51"),
        ((*OPTIONS, "--rank-by", "rate", "-p", 0.01, "--ties", 2), "in place of --ties"),
        ((*OPTIONS, "--sample", 0), "sample = 0"),
        (("search", "--weight", 5), "--max-n"),
        (("search", "--weight", 5, "--max-n", 24, "--sample", 9), "only a planar search"),
    ],
)
def test_refusals(cli, arguments, cause):
    outcome = cli(*arguments, "--workers", 1)
    assert outcome.status == 2 and cause in outcome.err


def test_the_winners_are_as_listed_and_ranked_by_merit(found):
    merits = [code.merit for code in found.frontier]
    assert found.complete and merits and merits == sorted(merits, reverse=True)
    for row in found.frontier:
        code = load_code(row.route)
        distance = circuit_distance(code, workers=1).lower
        assert (code.n, code.k, code.degree, distance) == (row.n, row.k, row.degree, row.circuit_distance)
        assert distance >= 3 and row.merit == code.k * distance**2 / len(code.schedule.sites)


def test_the_floor_changes_no_estimate(monkeypatch):
    limits = replace(LIMITS, signed=True)
    block = Block(limits, 0, range(600), 100)
    monkeypatch.setattr("routing_codes.search.space._SLICE_S", 100)
    everything = sorted(((e["merit"], e["route"]) for e in screen.screen(block, [])["found"]), reverse=True)
    monkeypatch.setattr(screen, "MAX_SHORTLIST", 3)
    few = sorted(((e["merit"], e["route"]) for e in screen.screen(block, [])["found"]), reverse=True)
    assert few[:3] == everything[:3] and len(few) < len(everything)


def test_a_search_resumes_from_every_stage(found, tmp_path):
    options = {"shortlist": 2, "journal": tmp_path / "journal", "workers": 1}
    part = search_codes(LIMITS, sample=20, candidate_timeout_s=0, **options)
    assert 0 < part.covered < 1 and not (part.complete or part.frontier)
    with pytest.raises(Interrupted) as stop:
        search_codes(LIMITS, **options, progress=stop_at("choosing", 1))
    assert len(stop.value.result.frontier) == 1 and not stop.value.result.complete
    assert search_codes(LIMITS, **options) == found


def test_a_patch_whose_strips_ran_out_of_time_is_tried_again(found, tmp_path, monkeypatch):
    def out_of_time(*_):
        raise OutOfTime

    options = {"shortlist": 2, "journal": tmp_path / "journal", "workers": 1}
    with monkeypatch.context() as patch:
        patch.setattr(choose, "narrowest_patches", out_of_time)
        assert not search_codes(LIMITS, candidate_timeout_s=50, **options).complete
    assert search_codes(LIMITS, **options) == found


def test_the_shortlist_of_a_journal_races_by_error_rate(cli, tmp_path, monkeypatch):
    journal = shutil.copy(HERE / "planar_journal_v1.jsonl", tmp_path)
    limits, race = replace(LIMITS, rank_by="rate"), RaceSettings(p=0.005, rounds=2, max_errors=150)
    result = search_codes(limits, race=race, shortlist=2, journal=journal, workers=1)
    rates = [code.rate for code in result.frontier]
    assert result.complete and rates == sorted(rates) and len(result.race) == 2
    assert [entrant.n for entrant in result.race] == [load_code(entrant.route).n for entrant in result.race]
    best = result.frontier[0]
    again = simulate(best.route, 0.005, rounds=2, max_errors=150, seed=5, workers=1)
    assert again.rate_low < best.rate_high and best.rate_low < again.rate_high

    monkeypatch.setattr("routing_codes.search.race.race.sample", None)
    options = *OPTIONS, "--rank-by", "rate", "-p", 0.005, "--rounds", 2, "--max-errors", 150, "--workers", 1
    assert cli(*options, "--journal", journal, "--json").json["frontier"][0] == asdict(best)
    assert f"{best.merit:.2f}" in cli(*options, "--journal", journal).out


@pytest.mark.slow
def test_workers_change_nothing(found):
    assert search_codes(LIMITS, shortlist=2, workers=2) == found


def test_stored_journals_open_and_a_result_can_be_beaten(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(space, "screen", None)
    monkeypatch.setattr(choose, "draft", None)
    journal = shutil.copy(HERE / "patch_journal_v1.jsonl", tmp_path)
    assert choose_patch(V, 3, tries=1, journal=journal, workers=1).circuit_distance.lower == 3
    options = *OPTIONS, "--journal", shutil.copy(HERE / "planar_journal_v1.jsonl", tmp_path), "--workers", 1
    result = cli(*options, "--json").json
    assert result["complete"] and result["frontier"][0]["route"] in cli(*options).out
    (tmp_path / "known.json").write_text(json.dumps(result))
    again = cli(*options, "--beat", tmp_path / "known.json", "--json").json
    assert not again["frontier"] and again["emptied_by"] == "patch"


def test_a_patch_takes_its_route_from_a_codes_text():
    from_text = choose_patch("6x6: (1,0) (2,1) (2,1) (0,1) (1,0)", 3, tries=1, workers=1)
    assert from_text.code == choose_patch(V, 3, tries=1, workers=1).code
