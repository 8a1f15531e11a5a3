"""The estimate's choices, labels and output, on rates that the tests make up."""

import json
import re
from dataclasses import replace
from math import pi

import numpy as np
import pytest
import stim

import routing_codes as rc
from routing_codes.computer.instructions import instructions_of
from routing_codes.computer.line import cost_on_line
from routing_codes.computer.pauli_computation import Builder
from routing_codes.logical.unit import load_unit
from routing_codes.resources import workload as workloads
from routing_codes.resources.design import Rate
from routing_codes.resources.stand_ins import unit_hash
from routing_codes.resources.stored_rates import (
    InstructionRate,
    rate_at,
    surface_rates,
    write_instruction_rates,
)
from routing_codes.tabular import as_text

CODE = "found-62-10-7"
KEYS = "architecture variant code logical_qubits t_gates qubits seconds failure largest_term evidence"
KEYS += " our_evidence"


def rate(instruction, chance, *, code=CODE, p=0.001, rounds=8, errors=100, **others):
    is_merged = instruction in ("product", "bridge", "injection")
    about = code, unit_hash(load_unit(CODE)) * is_merged, instruction, "", rounds if is_merged else 1
    counts = "direct", round(errors / chance), errors, False, chance, chance / 2, min(2 * chance, 1), 1.0
    return replace(InstructionRate(*about, p, "uniform", "relay-joint", *counts), **others)


def usual(**changes):
    own = {"idle": 1e-9, "shift": 2e-9, "product": 1e-6, "bridge": 3e-6, "injection": 5e-6}
    surface = [rate("idle", chance, code=f"surface-{d}") for d, chance in ((5, 4e-5), (7, 2e-6))]
    return surface + [rate(name, chance, **changes.get(name, {})) for name, chance in own.items()]


@pytest.fixture
def estimate(tmp_path):
    def estimate(*algorithm, rates=None, **options):
        write_instruction_rates(tmp_path, rates or usual())
        counts = {} if algorithm else {"logical_qubits": 18, "t_gates": 100}
        return rc.estimate_resources(*algorithm, code=CODE, rates=tmp_path, **counts | options)

    return estimate


def rotations(*angles):
    builder = Builder(2)
    for angle in angles:
        builder.rotate("ZX", [0, 1], angle)
    builder.measure("Z", [0])
    return builder.finish([0])


def test_a_routing_design_adds_up_by_hand(estimate):
    design, unit = estimate().designs[0], load_unit(CODE)
    cost = cost_on_line(workloads.random_workload(18, 100, 0).steps, instructions_of(unit), places=range(18))
    assert design.qubits == 2 * (124 + unit.qubits) + unit.bridge_qubits + unit.factory_bridge_qubits + 454
    # Two blocks run side by side. A round has 9 to 14 steps of 60 ns.
    rounds = 8 * (cost.measurements + 2 * cost.joints + 100) + cost.shift_cost
    assert rounds / 2 * 9 * 60e-9 < design.seconds < rounds * 14 * 60e-9
    busy = 1e-6 * cost.measurements + 3e-6 * cost.joints + 2e-9 * cost.shift_cost + (5e-6 + 3e-6) * 100
    assert design.failure == pytest.approx(busy, rel=0.02)
    assert (design.largest_term, design.evidence, design.our_evidence) == (
        "measurements",
        "quoted",
        "sampled",
    )


def test_an_injection_without_a_rate_is_charged_as_a_bridge_and_says_so(estimate):
    own, lacking = (estimate(rates=rates).designs[0] for rates in (usual(), usual()[:-1]))
    assert own.failure - lacking.failure == pytest.approx((5e-6 - 3e-6) * 100, rel=0.02)
    assert lacking.our_evidence == "extrapolated"


def test_a_tighter_limit_picks_a_better_factory_and_more_rounds(estimate):
    longer = [rate(name, 1e-8, rounds=10) for name in ("product", "bridge", "injection")]
    loose, tight = (estimate(rates=usual() + longer, max_failure=f).designs[0] for f in (0.01, 1e-4))
    assert (loose.rounds, loose.factory) == (8, "cultivation 3")
    assert (tight.rounds, tight.factory, tight.failure < 1e-4) == (10, "cultivation 5", True)


def test_it_says_when_no_routing_code_will_do(estimate):
    found = estimate(logical_qubits=4, t_gates=10**7)
    rows = {row["architecture"]: row for row in found.to_json()}
    assert [row["meets_max_failure"] for row in rows.values()] == [False, True, True]
    assert rows["bicycle"]["code"] == "two-gross" and rows["bicycle"]["evidence"] == "assumed"
    assert any(sentence.startswith("No routing code") for sentence in found.verdict)
    assert not any("fewer" in sentence for sentence in found.verdict)


def test_a_limit_out_of_reach_buys_no_factory_that_cannot_help(estimate):
    rates = usual(product={"rate": 1e-4})
    loose, tight = (estimate(rates=rates, max_failure=limit).designs[0] for limit in (0.3, 1e-12))
    assert tight == loose


def test_a_noisy_factory_is_passed_over(estimate):
    designs = estimate(logical_qubits=4, t_gates=10**6, max_failure=0.01).designs
    assert {design.factory for design in designs if design.architecture == "surface"} == {"cultivation 5"}


def test_the_verdict_names_what_the_table_would_hide(estimate):
    assert "'bicycle, as published' fails more often" in as_text(estimate(max_failure=5e-7))
    assert "includes 3.3% for the angles" in as_text(estimate(rotations(0.3)))
    assert "rates are extrapolated" in as_text(estimate(rates=usual(shift={"p": 0.002})))
    text = as_text(estimate(logical_qubits=1, t_gates=1, max_failure=0.999))
    assert text.startswith("1 logical qubit and 1 T gate; p = 0.001; failure at most 99.9%")
    assert "rates are extrapolated" not in text and "angles" not in text


def test_a_rounded_angle_and_a_block_that_never_waits_set_no_label(estimate):
    for angles in ([1e-5], [pi / 2, 1e-5], [1e-5] * 3):
        design = estimate(rotations(*angles), rates=usual(idle={"p": 0.002})).designs[0]
        assert (design.evidence, design.terms[-1].name) == ("sampled", "synthesis")


def test_an_option_without_effect_gets_a_note(cli, tmp_path):
    assert "-p has no effect" in cli("estimate", "--rates", tmp_path, "--measure", 0, "-p", 0.0001).err
    assert "--workers has no effect" in cli("estimate", "--workers", 1).err


def test_the_verdict_gives_the_loss_beside_the_saving(estimate):
    found = estimate(max_failure=0.01)
    ours, surface = found.designs[0], found.designs[3]
    saving, loss = re.search(
        r"needs (.*) times fewer qubits, and is (.*) times slower", found.verdict[0]
    ).groups()
    assert float(saving) == pytest.approx(surface.qubits / ours.qubits, rel=0.05)
    assert float(loss) == pytest.approx(ours.seconds / surface.seconds, rel=0.05)


@pytest.mark.parametrize(
    ("change", "label"),
    [
        ({"method": "splitting"}, "by splitting"),
        ({"p": 0.002}, "extrapolated"),
        ({"p": 0.002, "method": "splitting"}, "extrapolated"),
    ],
)
def test_one_weak_rate_sets_the_label(estimate, change, label):
    assert estimate(rates=usual(shift=change)).designs[0].our_evidence == label


def test_a_rate_that_no_step_uses_sets_no_label(estimate):
    design = estimate(stim.Circuit("H 0\nM 0"), rates=usual(bridge={"p": 0.002})).designs[0]
    assert (design.evidence, design.factory, design.qubits) == ("sampled", None, 124 + load_unit(CODE).qubits)


@pytest.mark.parametrize(
    ("weak", "label"),
    [({"errors": 3}, "sampled"), ({"method": "splitting", "collapsed": True}, "extrapolated")],
)
def test_few_failures_or_a_collapse_give_only_an_upper_limit(weak, label):
    higher = rate("idle", 1.6e-3, p=0.002)
    assert rate_at([higher], 8, 0.001) == Rate(pytest.approx(1e-4), "extrapolated")
    assert rate_at([higher, rate("idle", 1e-5, **weak)], 8, 0.001) == (2e-5, label, label == "sampled")
    assert rate_at([higher, rate("idle", 1e-2, rate_low=0, **weak)], 8, 0.001).evidence == "extrapolated"
    assert rate_at([rate("idle", 1e-5, **weak)], 8, 0.001) is None


def test_an_upper_limit_caps_the_extrapolation_to_a_lower_p():
    rates = [rate("idle", 1.6e-3, p=0.002), rate("idle", 1e-5, errors=1)]
    assert rate_at(rates, 8, 0.0001) == Rate(pytest.approx(2e-9), "extrapolated")


def test_the_verdict_gives_the_share_of_upper_limits(estimate):
    assert not any("upper limits" in sentence for sentence in estimate().verdict)
    found = estimate(rates=[*usual(bridge={"errors": 2}), rate("bridge", 1e-4, p=0.002)])
    terms = found.to_json()[0]["terms"]
    [bridges] = (term for term in terms if term["is_limit"])
    assert (bridges["name"], bridges["rate"]) == ("bridges", 6e-6)
    share = bridges["uses"] * 6e-6 / sum(term["uses"] * term["rate"] for term in terms)
    assert found.verdict[-1].startswith(f"{share:.0%} of the routing code's estimate is from upper limits")


def test_a_few_failures_at_a_higher_p_will_do_if_there_is_nothing_better():
    assert rate_at([rate("idle", 1.6e-3, p=0.002, errors=5)], 8, 0.001) == Rate(
        pytest.approx(1e-4),
        "extrapolated",
    )
    assert rate_at([rate("idle", 1.6e-3, p=0.002, errors=1)], 8, 0.001) is None


def test_another_units_rates_are_not_called_measured(estimate):
    with pytest.warns(rc.InputWarning, match="another of its units"):
        found = estimate(rates=usual(product={"unit": "other"}, bridge={"unit": "other"}))
    assert found.designs[0].our_evidence == "extrapolated"
    with pytest.raises(rc.InputError, match="no rates yet"):
        estimate(rates=[each for each in usual() if each.instruction != "bridge"])


def test_the_codes_tried_are_those_with_rates(tmp_path, recwarn):
    write_instruction_rates(tmp_path, usual())
    counts = {"logical_qubits": 1, "t_gates": 1, "rates": tmp_path}
    assert rc.estimate_resources(**counts).designs[0].code == CODE and not recwarn
    write_instruction_rates(tmp_path, [*usual(), rate("idle", 1e-9, code="found-126-12-12")])
    with pytest.warns(rc.InputWarning, match="found-126-12-12 have no rates yet"):
        rc.estimate_resources(**counts)


def test_surface_codes_are_extrapolated_in_distance_and_in_p():
    assert surface_rates(usual(), 0.001)[7] == Rate(2e-6, "sampled")
    assert surface_rates(usual(), 0.001)[11] == Rate(pytest.approx(2e-6 / 400), "extrapolated")
    assert surface_rates(usual(), 0.0001)[7] == Rate(pytest.approx(2e-10), "extrapolated")


def test_a_devices_durations_set_every_time(estimate):
    times = {"two_qubit_gate": 100, "one_qubit_gate": 20, "measurement": 200, "reset": 40}
    plain, slow = estimate(), estimate(device=rc.Device(durations_ns=times))
    assert [d.seconds for d in slow.designs] == pytest.approx([2 * d.seconds for d in plain.designs])
    assert [d.failure for d in slow.designs] == pytest.approx([d.failure for d in plain.designs])
    with pytest.warns(rc.InputWarning, match="only its durations"):
        estimate(device="willow")
    with pytest.raises(rc.InputError, match="durations_ns"):
        estimate(device=rc.Device(dead_sites=[(0, 0)]))


def test_every_angle_is_made_or_charged():
    workload = workloads.workload_of(rotations(0.3, 2e-6, pi / 4 + 4e-6, pi / 4, 4e-8), max_failure=0.03)
    assert list(workload.injections) == [32, 1, 1, 0]
    assert workload.synthesis_error == pytest.approx(0.001 + 1e-6 + 2e-6 + 2e-8, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-3, 1e-8])
def test_a_words_length_is_that_of_gridsynth(error):
    from qiskit.synthesis import gridsynth_rz

    counts = [gridsynth_rz(angle, error).count_ops() for angle in np.linspace(0.1, 3, 30)]
    mean = np.mean([count.get("t", 0) + count.get("tdg", 0) for count in counts])
    assert workloads.word_length(error) == pytest.approx(mean, rel=0.05)


@pytest.mark.slow
def test_a_sample_stands_for_the_whole(estimate, monkeypatch):
    """The circuit repeats with the period of the sample's runs, and its few rotations take most states."""
    builder, random = Builder(20), np.random.default_rng(0)
    for step in range(3_200):
        builder.clifford("CX", random.permutation(20 if step < 1_000 else 6)[:2].tolist())
        builder.rotate("XZ"[step % 2], [step % 16], 0.3 if step % 128 == 0 else pi / 4)
    whole = estimate(computation := builder.finish([]))
    monkeypatch.setattr(workloads, "_SAMPLED_STEPS", 300)
    assert len(workloads.workload_of(computation, 1 / 3).steps) < 3_200
    for part, all_of_it in zip(estimate(computation).designs, whole.designs, strict=True):
        assert (part.seconds, part.failure) == pytest.approx((all_of_it.seconds, all_of_it.failure), rel=0.05)


def test_the_command_gives_json_and_a_page_in_which_a_name_stays_text(cli, tmp_path):
    write_instruction_rates(tmp_path, usual())
    file, page = tmp_path / "a&b.qasm", tmp_path / "page.html"
    file.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; ccx q[0],q[1],q[2];')
    rows = cli("estimate", file, "--rates", tmp_path, "--code", CODE, "-o", page, "--json").json
    assert all(row.keys() >= set(KEYS.split()) and row["t_gates"] == 7 for row in rows)
    assert [row["architecture"] for row in rows] == ["routing", "bicycle", "bicycle", "surface", "surface"]
    text = page.read_text(encoding="utf-8")
    assert "a&amp;b.qasm" in text and all(f"{row['qubits']:,}" in text for row in rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either"),
        ("--logical-qubits 5", "either"),
        ("a.qasm --logical-qubits 5 --t-gates 5", "either"),
        ("absent.qasm", "absent.qasm"),
        ("--logical-qubits 5 --t-gates 1.5", "whole number"),
        ("--logical-qubits 5 --t-gates 1e30", "out of range"),
        ("--logical-qubits 100000 --t-gates 5", "out of range"),
        ("--logical-qubits 5 --t-gates 5 -p 0.003", "0.001 or 0.0001"),
        ("--logical-qubits 5 --t-gates 5 --max-failure nan", "max_failure"),
        ("--logical-qubits 5 --t-gates 5 --code surface-3", "no unit"),
        ("--logical-qubits 5 --t-gates 5 --measure 5", "no algorithm"),
        ("--measure 0", "positive"),
        ("--logical-qubits 5 --t-gates 5 -o plot.png", "HTML page"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, tmp_path, arguments, message):
    write_instruction_rates(tmp_path, usual())
    outcome = cli("estimate", "--rates", tmp_path, "--code", CODE, *arguments.split())
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("change", [{"rate": 2}, {"p": 0}, {"shots": "many"}, {"errors": True}, {"extra": 1}])
def test_a_damaged_rate_is_refused(tmp_path, change):
    write_instruction_rates(tmp_path, usual())
    document = json.loads((tmp_path / "rates.json").read_text())
    document["rates"][1] |= change
    (tmp_path / "rates.json").write_text(json.dumps(document))
    with pytest.raises(rc.InputError, match=f"rates.json: rate 2 .*{next(iter(change))}"):
        rc.estimate_resources(logical_qubits=1, t_gates=1, rates=tmp_path)
