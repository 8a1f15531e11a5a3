"""Repaired circuits, judged by Stim alone: what they touch, their detectors, and their distances."""

import json
import pickle
import re
from dataclasses import replace
from functools import cache

import pytest
import stim

from routing_codes import (
    Device,
    InputError,
    Interrupted,
    SI1000Noise,
    UniformNoise,
    circuit_distance,
    load_code,
    memory_circuit,
    repair_code,
)
from routing_codes.circuits import FaultModel
from routing_codes.cli import main
from routing_codes.devices import resolve_device
from routing_codes.repair import choice, detours, search

NOISE = UniformNoise(1e-3)
PLANAR = "planar (1,0)x4 (0,1)x4: N2ESEN2"
CHIP_A = Device(dead_sites=[(2, 5)], dead_couplers=[((11, 0), (11, 5)), ((16, 2), (16, 3))])


def with_dead(name, sites=(), couplers=()):
    """A device whose dead parts are given by their numbers."""
    code = load_code(name)
    at = code.schedule.sites
    pairs = [[at[site] for site in code.couplers[i]] for i in couplers]
    return Device(dead_sites=[at[site] for site in sites], dead_couplers=pairs)


@cache
def repaired(name, device, method, noise="uniform"):
    return repair_code(load_code(name), device, method=method, noise=noise)


@pytest.fixture
def brief(monkeypatch):
    """Fewer candidates and a shorter search."""
    monkeypatch.setattr(choice, "_MAX_FINALISTS", 2)
    monkeypatch.setattr(choice, "_MAX_SEARCHES", 1)
    monkeypatch.setattr(search, "MAX_MOVES", 30)


def assert_sound(repair, circuit, *, most_flips):
    chip = resolve_device(repair.device, repair.code)
    for line in circuit.flattened():
        if line.name not in ("QUBIT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "TICK"):
            for group in line.target_groups():
                sites = tuple(sorted(target.value for target in group))
                assert sites in chip.live_couplers if len(sites) == 2 else sites[0] not in chip.dead_sites
    model, at = FaultModel.from_circuit(circuit), circuit.get_detector_coordinates()
    assert circuit.num_observables == repair.k
    assert all(model.detectors), "a single fault flips an observable unseen"
    assert len(set(map(tuple, at.values()))) == len(at)
    # A wrong result with no reset after it acts as two flips, one on each side of the measurement.
    paulis = FaultModel.from_circuit(stim.Circuit(re.sub(r"\b(MX?)\(.*?\)", r"\1", str(circuit))))
    flips = (sum(at[d][3] == basis for d in fault) for fault in paulis.detectors for basis in (0, 1))
    assert max(flips) <= most_flips


@pytest.mark.parametrize(
    ("name", "device", "method", "gates", "most_flips"),
    [
        ("54-8-6", CHIP_A, "gauge", "iswap", 12),
        ("54-8-6", CHIP_A, "detour", "iswap", 16),
        ("dir-36-4-4", with_dead("dir-36-4-4", [7], [40]), None, "cxswap", 8),
        ("found-48-8-6", with_dead("found-48-8-6", [7], [40]), "gauge", "cxswap", 16),
        (PLANAR, with_dead(PLANAR, [70], [9]), "gauge", "iswap", 10),
        ("bb-72-12-6", with_dead("bb-72-12-6", [7], [40]), "drop", "cxswap", 10),
        ("surface-5", with_dead("surface-5", [12], [70]), None, "cxswap", 2),
    ],
)
def test_a_repair_keeps_k_avoids_the_dead_and_has_every_detector(name, device, method, gates, most_flips):
    repair = repaired(name, device, method)
    assert repair.k == repair.code.k
    for rounds, basis in ((2, "z"), (3, "x")):
        circuit = repair.circuit(rounds=rounds, basis=basis, noise=NOISE, gates=gates)
        assert_sound(repair, circuit, most_flips=most_flips)
        assert not circuit.missing_detectors().num_detectors
        assert gates == "cxswap" or "CX" not in str(circuit)


@pytest.mark.parametrize("rounds", [1, 2, 11, 12])
def test_every_length_has_every_detector(rounds):
    repair = repaired("surface-4", with_dead("surface-4", [5], [3]), "gauge")
    for basis in "xz":
        circuit = repair.circuit(rounds=rounds, basis=basis, noise=NOISE)
        assert_sound(repair, circuit, most_flips=3)
        assert not circuit.missing_detectors().num_detectors
        assert circuit.num_ticks == rounds * (repair.depth + 2)
        assert ("REPEAT" in str(circuit)) == (rounds > 2)


def test_the_proven_distance_is_that_of_stims_own_search():
    repair = repaired("surface-5", with_dead("surface-5", [12], [70]), None)
    stims = min(len(repair.circuit(rounds=5, basis=b, noise=NOISE).shortest_graphlike_error()) for b in "xz")
    distance = circuit_distance(repair, workers=1)
    assert distance.lower == distance.upper == stims


@pytest.mark.slow
def test_the_search_wins_back_distance():
    plain, searched = (repaired("54-8-6", CHIP_A, method) for method in ("gauge", None))
    circuits = ([r.circuit(rounds=2, basis=b, noise=NOISE) for b in "xz"] for r in (plain, searched))
    assert [min(circuit_distance(c, workers=1).upper for c in each) for each in circuits] == [4, 5]
    assert searched.labels == {"device": CHIP_A.digest, "repair": "gauge+search"}


def test_the_changes_that_it_lists_are_those_of_its_circuit():
    repair = repaired("54-8-6", CHIP_A, None)
    two_more = [repair.circuit(rounds=rounds) for rounds in (2, 4)]
    gates = sum(len(line.target_groups()) for line in two_more[0] if line.name == "CXSWAP")
    assert gates == 2 * (54 * 7 - len(repair.dropped_gates))
    on_dead_site = sum(m.site == 92 for m in repair.perfect.measurements)
    changed = len(repair.added_measurements) - len(repair.removed_measurements) - on_dead_site
    assert two_more[1].num_measurements - two_more[0].num_measurements == 2 * 54 + changed


@pytest.mark.parametrize("gates", ["cxswap", "iswap"])
def test_detours_do_what_the_perfect_gates_do(gates):
    name = "dir-36-4-4"
    repair = repaired(name, with_dead(name, couplers=[0, 1, 50]), "detour")
    assert repair.detours and not repair.dropped_gates
    # With the same gates in effect, no fault is needed to tell the circuits apart: they have the same flows.
    ours, perfect = (
        each.circuit(rounds=1, gates=gates).without_noise()
        for each in (repair, replace(repair, plan=repair.perfect, detours=()))
    )
    assert unitary_part(ours) == unitary_part(perfect)
    assert ours.num_ticks > perfect.num_ticks


@pytest.mark.parametrize("by_swaps", [False, True])
@pytest.mark.parametrize("sites", range(3, 10))
def test_the_gates_along_a_path_are_a_cxswap_of_its_ends(sites, by_swaps):
    gates = detours._gates_along(tuple(range(sites)), by_swaps)
    assert all(abs(gate.control - gate.target) == 1 for gate in gates)
    circuit = stim.Circuit("\n".join(" ".join(map(str, gate)) for gate in gates))
    assert unitary_part(circuit) == unitary_part(stim.Circuit(f"CXSWAP 0 {sites - 1}"))


def test_a_much_used_coupler_is_dropped_and_the_others_get_detours(brief):
    device = Device(dead_sites=[(5, 0)], dead_couplers=[((10, 3), (10, 4)), ((11, 3), (11, 4))])
    repair = repaired("54-8-6", device, None, "si1000")
    off_the_dead_site = {gate.coupler for _, gate in repair.dropped_gates if 5 not in gate.coupler}
    assert (repair.k, len(repair.detours), len(off_the_dead_site)) == (8, 1, 1) and repair.depth <= 16


@pytest.mark.parametrize("gates", ["cxswap", "iswap"])
def test_the_whole_chip_waits_for_a_slow_measurement(gates):
    repair = repaired("54-8-6", CHIP_A, "gauge")
    circuit = repair.circuit(rounds=2, noise=SI1000Noise(1e-3), gates=gates)
    steps = [stim.Circuit(step) for step in str(circuit.flattened()).split("TICK")]
    mixed = [step for step in steps if "SWAP" in str(step) and step.num_measurements]
    assert mixed

    def qubits(step, wanted):
        return {target.value for line in step if wanted(line) for target in line.targets_copy()}

    live = qubits(circuit.flattened(), lambda line: line.name[0] == "R")
    for step in mixed:
        waiting = qubits(step, lambda line: (line.name, line.gate_args_copy()) == ("DEPOLARIZE1", [2e-3]))
        assert waiting == live - qubits(step, lambda line: line.name[0] == "M")


def unitary_part(circuit):
    return stim.Tableau.from_circuit(circuit, ignore_measurement=True, ignore_reset=True)


def test_slow_measurement_keeps_measurements_out_of_the_round(brief):
    device = with_dead("dir-36-4-4", couplers=[0, 31, 50, 77])
    methods = [repaired("dir-36-4-4", device, None, noise).method for noise in ("uniform", "si1000")]
    assert [method.removesuffix("+search") for method in methods] == ["gauge", "detour"]


def test_the_circuit_depends_on_neither_p_nor_the_run(brief):
    first = repaired("dir-36-4-4", with_dead("dir-36-4-4", couplers=[0]), None, "si1000")
    again = repair_code(first.code, first.device, noise=SI1000Noise(0.02))
    assert again.circuit() == first.circuit() == pickle.loads(pickle.dumps(first)).circuit()


@pytest.mark.parametrize("parity", [0, 1])
def test_a_chips_rates_choose_the_mirror_image(parity):
    """The route has three vertical steps. An image takes two of them on one half of these couplers."""
    code = load_code("54-8-6")
    lower_ends = [(x, y) for x, y in code.schedule.sites if (x + y) % 2 == parity]
    poor = [{"between": ((x, y), (x, (y + 1) % 6)), "error": 0.01} for x, y in lower_ends]
    repair = repair_code(code, Device(dead_sites=[(0, 0)], couplers=poor), method="drop")
    lines = (line for line in repair.circuit(rounds=1, noise=NOISE) if line.name == "DEPOLARIZE2")
    assert (
        sum(len(line.target_groups()) for line in lines if line.gate_args_copy() == [0.01]) == len(poor) - 1
    )


@pytest.mark.parametrize("name", ["54-8-6", "bb-72-12-6", "surface-3", PLANAR])
def test_a_chip_with_nothing_dead_runs_the_plain_memory(name):
    code = load_code(name)
    repair = repair_code(code, Device())
    assert (repair.method, repair.k, repair.depth) == ("none", code.k, code.depth)
    assert repair.circuit(rounds=3, noise=NOISE) == memory_circuit(code, rounds=3, noise=NOISE)


def test_only_protected_qubits_are_counted():
    name = "dir-36-4-4"
    repair = repaired(name, with_dead(name, range(0, 72, 7)), "drop")
    assert 0 < repair.k < 4
    for basis in "xz":
        assert_sound(repair, repair.circuit(rounds=3, basis=basis, noise=NOISE), most_flips=20)


def test_a_chip_that_holds_nothing_says_so():
    for sites in (range(17), range(9)):
        repair = repaired("surface-3", with_dead("surface-3", sites), None)
        assert repair.k == 0
        with pytest.raises(InputError, match="no protected logical qubit"):
            repair.circuit()


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [
        ("54-8-6", "guage", "did you mean gauge"),
        ("surface-3", "detour", "need the CXSWAP"),
        ("surface-40", None, "3,199 sites; the limit"),
    ],
)
def test_what_cannot_be_done_is_refused(name, method, message):
    with pytest.raises(InputError, match=message):
        repair_code(load_code(name), with_dead(name, [0]), method=method)


def test_ctrl_c_in_the_search_keeps_the_best_so_far():
    def stop(now):
        if now.label.startswith("searching") and now.done > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        repair_code(load_code("surface-5"), with_dead("surface-5", [12]), progress=stop)
    assert caught.value.result.circuit().num_observables == 1


@pytest.mark.parametrize(("sites", "k", "distance"), [([12], 1, 2), (range(25), 0, 0)])
def test_the_command(tmp_path, capsys, sites, k, distance):
    (path := tmp_path / "chip.json").write_text(json.dumps(with_dead("surface-5", sites).to_json()))
    with pytest.raises(SystemExit, match="0"):
        main(["repair", "surface-5", "--device", str(path), "--method", "drop", "--workers", "1", "--json"])
    printed = capsys.readouterr()
    expected = {"k": k, "method": "drop", "depth": 4, "lower": distance, "upper": distance}
    assert json.loads(printed.out).items() >= expected.items()
    assert ("only 0 of" in printed.err) == (k == 0)


def test_other_commands_name_the_repair_and_warn_of_lost_qubits(cli, tmp_path):
    (path := tmp_path / "chip.json").write_text(json.dumps(with_dead("surface-3", [8]).to_json()))
    options = "surface-3", "--device", path, "--noise", "si1000", "--workers", 1, "--json"
    summary, proof = cli("repair", *options).json, cli("distance", "--circuit", *options)
    assert f"repair: {summary['method']}," in proof.err and proof.json["upper"] == summary["upper"]
    path.write_text(json.dumps(with_dead("surface-3", range(9)).to_json()))
    refused = cli("simulate", "-p", 0.001, *options)
    assert refused.status == 2 and "only 0 of the code's 1" in refused.err
