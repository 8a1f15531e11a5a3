"""The rate per round, in which two flips cancel."""

from dataclasses import asdict
from itertools import product
from pathlib import Path

import pytest
import sinter

from routing_codes.devices import Device
from routing_codes.rates.error_rate import error_rate
from routing_codes.report.paper.paper_rate import PaperRate
from routing_codes.sampling.counts import Counts
from routing_codes.studies import error_curves
from routing_codes.studies.chip_outcome import ChipOutcome

HERE = Path(__file__).parent


def rate_of(errors, shots=10**6, **metadata):
    return error_rate("relay", {"code": "c", "p": 0.01} | metadata, {"": Counts(shots, errors)})


@pytest.mark.parametrize("k", [1, 2, 8, 200])
def test_it_converts_as_sinter_does_and_back(k):
    for errors, rounds in product((0, 3, 10**4, 450_000, 500_000, 600_000, 999_000, 10**6), (1, 2, 9, 40)):
        rate = rate_of(errors, k=k, rounds=rounds)
        theirs = sinter.shot_error_rate_to_piece_error_rate(errors / 10**6, pieces=rounds, values=k)
        assert rate.rate == pytest.approx(theirs / k, rel=1e-5, abs=0)
        assert rate.rate_low <= rate.rate <= rate.rate_high
        assert rate.shot_failure == pytest.approx(errors / 10**6)


def test_forty_independent_rounds_give_the_rate_of_one_with_a_warning(cli):
    options = "--rounds 40 --decoder matching --max-shots 200000 --seed 1 --workers 1 --json"
    outcome = cli("simulate", HERE / "saturated.dem", *options.split())
    # The tolerance is five standard deviations.
    assert outcome.json[0]["rate"] == pytest.approx(3 * 0.1**2 * 0.9 + 0.1**3, rel=0.05)
    assert "near saturation" in outcome.err


def test_saturation_depends_on_k_and_needs_several_rounds():
    cases = (450_000, 1, 9), (450_000, 8, 9), (900_000, 8, 9), (450_000, 1, 1), (300_000, 1, 9)
    warned = [bool(rate_of(errors, k=k, rounds=rounds).notes) for errors, k, rounds in cases]
    assert warned == [True, False, True, False, False]


def test_shots_that_may_be_guesses_measure_nothing():
    (curve,) = error_curves(
        rate_of(n, 1000, p=p, rounds=9) for p, n in ((0.01, 99), (0.02, 420), (0.03, 510))
    )
    assert (list(curve.measured()), curve.fit) == ([0.01, 0.02], None)


def test_memories_of_3d_rounds_have_their_threshold(cli, tmp_path):
    outcome = cli("plot", HERE / "threshold_3d_rounds.csv", "-o", tmp_path / "a.svg", "--json")
    (threshold,) = outcome.json["thresholds"]
    assert threshold["p"] == pytest.approx(0.0104, abs=1e-4)


@pytest.mark.parametrize(("errors", "k"), [(3, 8), (450_000, 1), (700_000, 1), (900_000, 8)])
def test_the_reproduction_keeps_the_papers_formula(errors, k):
    rate = PaperRate.of(rate_of(errors, k=k, rounds=10))
    assert rate.rate == pytest.approx((1 - (1 - errors / 10**6) ** 0.1) / k)
    assert rate.shot_failure == pytest.approx(errors / 10**6)


def test_a_chips_rate_in_a_journal_of_release_2_is_converted():
    rate = rate_of(300_000, k=1, rounds=10)
    outcome = ChipOutcome(Device(), 1, 3, 3, "none", 4, rate)
    old = outcome.to_json() | {"rate": asdict(PaperRate.of(rate))}
    assert ChipOutcome.from_record(old) == ChipOutcome.from_record(outcome.to_record()) == outcome


@pytest.mark.parametrize(
    ("code", "operation", "rounds", "uses"),
    [("surface-3", "MZ", 7, 1), ("surface-3", "M:Y0", 5, 2), ("surface-3", "CNOT", 4, 2)],
)
def test_a_logical_operation_has_a_rate_for_one_use(cli, code, operation, rounds, uses):
    command = f"simulate {code} --logical {operation} --rounds {rounds} -p 0.003 --max-shots 400 --seed 1"
    (found,) = cli(*command.split(), "--workers=1", "--json").json
    k, failure = 2 if operation == "CNOT" else 1, found["errors"] / found["shots"]
    expected = sinter.shot_error_rate_to_piece_error_rate(failure, pieces=uses, values=k)
    assert 0 < found["rate"] < found["rate_per_operation"] == pytest.approx(expected)
    table = cli(*command.split(), "--workers=1").out
    assert "per operation" in table and f"{expected:.2e}" in table
    assert rate_of(1).rate_per_operation is None and "rate_per_operation" not in rate_of(1).to_json()
