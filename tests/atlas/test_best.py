"""``best``, on the package's atlas and on a small stored one whose rates follow a known law."""

import json
import math
import random
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from routing_codes import InputError, best_codes, catalogue, load_atlas, load_code, simulate
from routing_codes.atlas.entries import MeasuredRate

STORED = Path(__file__).with_name("atlas_v1.json")
ATLAS = load_atlas()
PROMISED = "name route n k qubits circuit_distance degree coupler_length decoder rate rate_low rate_high"


@pytest.mark.parametrize("seed", range(6))
def test_the_answer_is_every_code_within_the_limits_by_rising_rate(cli, seed):
    draw = random.Random(seed)
    qubits, k, degree, length = (draw.choice(x) for x in ([200, 500], [4, 8], [4, 5], [2.24, 3, 9]))
    limits = ["--max-qubits", qubits, "--min-k", k, "--max-degree", degree, "--max-length", length]
    rows = cli("best", *limits, "-p", draw.choice([0.001, 0.0025, 0.003]), "--json").json
    expected = {
        code.name
        for code in ATLAS.codes
        if code.family in ("toric", "planar") and code.qubits <= qubits and code.k >= k
        if code.degree <= degree and code.coupler_length <= length
    }
    assert {row["name"] for row in rows} == expected and set(PROMISED.split()) <= set(rows[0])
    assert [row["rate"] for row in rows] == sorted(row["rate"] for row in rows)
    assert all(row["rate_low"] <= row["rate"] <= row["rate_high"] and row["rate"] for row in rows)


def test_planar_means_that_no_coupler_wraps():
    codes = best_codes(planar=True).codes
    assert codes and all(code.route.startswith("planar") and code.qubits > 2 * code.n for code in codes)


def test_a_length_may_be_copied_from_the_table():
    """√17 is 4.1231."""
    assert any(code.coupler_length > 4.12 for code in best_codes(max_length=4.12).codes)


@pytest.mark.parametrize("limit", [1, 3.46, 3.7])
def test_the_limit_on_a_flat_chip_keeps_the_codes_whose_printed_length_is_within_it(cli, limit):
    rows = cli("best", "--max-chip-length", limit, "--json").json
    routing = [code for code in ATLAS.codes if not code.is_baseline]
    expected = {code.name: code.chip_length for code in routing if round(code.chip_length, 2) <= limit}
    assert {row["name"]: row["chip_length"] for row in rows} == expected and 0 < len(rows) < len(routing)
    assert [other["chip_length"] > 1 for other in rows[0]["baselines"]] == [False, True]
    assert f" {rows[0]['chip_length']:.2f}  " in cli("best", "--max-chip-length", limit, "--top", 1).out


def test_an_atlas_without_chip_lengths_says_what_is_missing(cli, tmp_path):
    assert {row["chip_length"] for row in cli("best", "--atlas", STORED, "--json").json} == {None}
    refused = cli("best", "--atlas", STORED, "--max-chip-length", 4)
    assert refused.status == 2 and "no chip_length" in refused.err
    (tmp_path / "atlas.json").write_text(STORED.read_text().replace('"k": 8', '"chip_length": 3, "k": 8', 1))
    outcome = cli("best", "--atlas", tmp_path, "--max-chip-length", 4, "--json")
    assert [row["name"] for row in outcome.json] == ["54-8-6"] and "note: left out" in outcome.err
    assert "length 3.00 on a flat chip" in cli("best", "--atlas", tmp_path, "--max-chip-length", 2).out


def test_the_baselines_are_of_like_cost():
    code = next(code for code in best_codes().codes if code.name == "100-8-10")
    assert [other.name for other in code.baselines] == ["surface-4", "bb-144-12-12"]


def test_rates_between_and_beyond_the_measurements_say_so(cli):
    def cubic(p, errors):
        rate = 1e4 * p**3
        return MeasuredRate(p, "direct", 10**6, errors, rate, rate / 2, rate * 2)

    # Its circuit distance is 6, so an extrapolation follows the cube too.
    code = replace(load_atlas(STORED).codes[0], measurements=(cubic(0.001, 50), cubic(0.004, 50)))
    assert code.rate_at(0.001) == (*[pytest.approx(x) for x in (1e-5, 5e-6, 2e-5)], "measured")
    assert code.rate_at(0.002) == (*[pytest.approx(x) for x in (8e-5, 4e-5, 16e-5)], "interpolated")
    assert code.rate_at(0.0005) == (*[pytest.approx(x) for x in (1.25e-6, 0, 2e-5)], "extrapolated")
    assert code.rate_at(0.008) == (*[pytest.approx(x) for x in (512e-5, 32e-5, 1 / 8)], "extrapolated")
    steeper = replace(code, measurements=(cubic(0.002, 50), replace(cubic(0.003, 50), rate=54e-5)))
    assert steeper.rate_at(0.001).rate == pytest.approx(1e-5 / 2)
    # Two lucky failures make no measurement, but they still set limits.
    lucky = replace(
        code, measurements=(MeasuredRate(0.0005, "direct", 10, 2, 1e-7, 1e-8, 4e-7), *code.measurements)
    )
    assert lucky.rate_at(0.0005) == (4e-7, 1e-8, 4e-7, "extrapolated")
    none = MeasuredRate(0.002, "direct", 10**4, 0, 0, 0, 4e-5)
    limited = replace(code, measurements=(code.measurements[0], none, code.measurements[1]))
    assert limited.rate_at(0.002) == (*[pytest.approx(x) for x in (4e-5, 5e-6, 4e-5)], "interpolated")
    for p, word in ((0.0025, "interpolated"), (0.0002, "extrapolated")):
        assert word in cli("best", "--max-qubits", 110, "-p", p).out
    assert "polated" not in cli("best", "--max-qubits", 110).out


@pytest.mark.parametrize("more", [[], ["--planar"]])
def test_when_nothing_fits_it_names_the_nearest_miss_and_a_search_that_runs(cli, more):
    limits = ["--max-qubits", 30, "--min-k", 9, "--max-length", 1, *more]
    outcome = cli("best", *limits, "--json")
    assert outcome.json == [] and outcome.err == cli("best", *limits).out
    answer = best_codes(max_qubits=30, min_k=9, max_length=1, planar=bool(more))
    assert answer.nearest_miss.name in outcome.err and answer.missed
    search = shlex.split(outcome.err.splitlines()[-1])
    assert search[:2] == ["routing-codes", "search"] and search[-2] == "--timeout"
    assert cli(*search[1:-1], 0, "--workers", 1).status == 0


def test_the_nearest_miss_passes_one_limit_by_a_little():
    answer = best_codes(max_qubits=107, min_k=8, atlas=STORED)
    assert (answer.codes, answer.nearest_miss.name, answer.missed) == ((), "54-8-6", ("108 qubits",))
    assert best_codes(max_qubits=10, min_k=8).search is None


def test_it_loads_no_large_library():
    script = (
        "import sys, atexit; from routing_codes.cli import main\n"
        "atexit.register(lambda: print(sorted({'numpy', 'stim', 'scipy', 'rich'} & set(sys.modules))))\n"
        "main(['best', '--max-qubits', '300'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).endswith(b"[]\n")


@pytest.mark.parametrize(
    "arguments", [("--max-qubits", 0), ("--min-k", -1), ("--max-length", "nan"), ("-p", 0), ("-p", 0.3)]
)
def test_bad_limits_are_refused(cli, arguments):
    outcome = cli("best", *arguments)
    assert outcome.status == 2 and "the limits are" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "version 2"),
        ('"k": 8', '"k": 0', "above 0"),
        ('"k": 8', '"k": "8"', "k in code 1 must be a whole number"),
        ('"rate": ', '"rate": -', "out of range"),
        ('"p": 0.004', '"p": 0.003', "a p of its own"),
        ('"method": "direct"', '"method": "direct", "collapsed": 1', "true or false"),
        ('"k": 8', '"k": 55', "k = 55 and n = 54"),
        ('"qubits": 108', '"qubits": 53', "n ≤ qubits"),
        ('"weight": 7', '"weight": 55', "weight ≤ n"),
        ('"weight": 7', '"weight": 0', "above 0"),
        ('"degree": 4', '"degree": 108', "degree < qubits"),
        ('"coupler_length": 3.0', '"coupler_length": 0.5', "coupler_length ≥ 1"),
        ('"d": 6', '"d": 6, "chip_length": 0.5', "chip_length ≥ 1"),
        ('"d": 6', '"d": 6, "chip_length": "3"', "chip_length in code 1 must be a number"),
        ('"d": 6', '"d": 25', "Singleton"),
        ('"d": 6', '"d": 0', "Singleton"),
        ('"d": 6', '"d": 5', "circuit_distance_lower ≤ d"),
        ('"circuit_distance_upper": 6', '"circuit_distance_upper": 5', "circuit_distance_upper ≥"),
        ('"p": 0.004', '"p": 1', "0 < p < 1"),
        ('"direct"', '"guess"', "the method direct or"),
        ('"shots": 28000', '"shots": 15', "errors ≤ shots"),
        ('"errors": 16', '"errors": 0', "no errors"),
        ('"rate": 7.145e-06', '"rate": 0.1', "rate ≤ rate_high"),
        ('"rounds": 10', '"rounds": 0', "rounds must be above 0"),
        ('"70-8-7"', '"54-8-6"', "two codes have the name '54-8-6'"),
        ('"relay"', '" "', "decoder in code 1 must be text"),
        ('"54-8-6"', r'"\u001b[2J"', "name in code 1 has a character that cannot be printed"),
        ('"uniform"', r'"a\nb"', "noise has a character"),
        ('"toric"', '"torus"', "did you mean toric"),
    ],
)
def test_a_damaged_atlas_names_the_cause(tmp_path, old, new, cause):
    (tmp_path / "atlas.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_atlas(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [('"k": 8', '"k": 9', "k = 9, but its route gives 8"), ("18x6: ", "my family ", "cannot be read")],
)
def test_a_route_that_does_not_give_the_figures_is_pointed_out(cli, tmp_path, old, new, doubt):
    (tmp_path / "atlas.json").write_text(STORED.read_text().replace(old, new, 1))
    status, out, err = cli("best", "--atlas", tmp_path)
    assert status == 0 and "54-8-6" in out and "note: in the atlas, code 1" in err and doubt in err


def test_a_ranking_says_if_it_mixes_decoders(cli, tmp_path):
    (tmp_path / "atlas.json").write_text(STORED.read_text().replace('"relay"', '"relay-joint"', 1))
    assert "mixes the decoders relay and relay-joint" in cli("best", "--atlas", tmp_path, "--top", 1).out
    assert "mixes" not in cli("best", "--atlas", STORED).out


def test_the_suggested_search_quotes_the_atlass_noise(tmp_path):
    (tmp_path / "atlas.json").write_text(STORED.read_text().replace("uniform", "my noise; v2"))
    assert "my noise; v2" in shlex.split(best_codes(max_qubits=30, atlas=tmp_path).search)


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_the_packages_atlas_passes_the_checks_on_a_users_and_agrees_with_the_catalogue():
    from routing_codes.atlas.stored import PACKAGED

    assert load_atlas(PACKAGED) == ATLAS and json.loads(PACKAGED.read_text())["version"] == 1
    by_name = {code.name: code for code in ATLAS.codes}
    assert "found-84-8-6" not in by_name, "it is disconnected"
    for entry in catalogue():
        if code := by_name.get(entry.name):
            assert all(
                getattr(code, key) == getattr(entry, key) for key in ("route", "n", "k", "qubits", "degree")
            )
            # The catalogue's bounds may have been tightened since.
            assert code.circuit_distance_lower <= entry.circuit_distance_lower <= code.circuit_distance_upper
    for code in ATLAS.codes:
        assert 0.003 in [m.p for m in code.measurements] and len(code.usable) >= 2, code.name
        assert code.decoder == "relay-joint" and not any(m.collapsed for m in code.measurements), code.name
        assert [m.rate for m in code.usable] == sorted(m.rate for m in code.usable), code.name


def test_the_packages_figures_can_be_measured_again():
    small = [code for code in ATLAS.codes if code.name == code.route and code.n <= 30]
    for entry in random.Random(0).sample(small, 3):
        code, stored = load_code(entry.name), entry.rate_at(0.003)
        assert (code.n, code.k, code.degree, code.css.components) == (entry.n, entry.k, entry.degree, 1)
        again = simulate(code, 0.003, decoder=entry.decoder, max_errors=200, seed=12345, workers=1)
        assert abs(math.log(again.rate / stored.rate)) < 0.4


def test_a_rate_that_splitting_cannot_vouch_for_is_a_lower_limit_under_its_decoder(cli, tmp_path):
    doubtful = STORED.read_text().replace('"direct"', '"splitting", "collapsed": true', 1)
    (tmp_path / "atlas.json").write_text(doubtful)
    rows = cli("best", "--atlas", tmp_path, "-p", 0.001, "--top", 10, "--json").json
    lines = cli("best", "--atlas", tmp_path, "-p", 0.001).out.splitlines()
    assert {row["collapsed"] for row in rows} == {True, False}
    for row, line in zip(rows, lines[1:], strict=False):
        assert (f"at least {row['rate_low']:.2e}" in line) == row["collapsed"]
        assert row["decoder"] in line.split() and "collapsed" not in line
