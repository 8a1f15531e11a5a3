"""Surgery: its action by Stim's flows, and its proofs against searches of Stim's own error models."""

import json
from dataclasses import replace
from functools import cache
from itertools import product
from random import Random

import pytest
import stim
from logical.starting_errors import require_starting_errors_seen

from routing_codes import (
    InputError,
    UniformNoise,
    circuit_distance,
    code_distance,
    compile_to_iswap,
    load_code,
    memory_circuit,
)
from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.logical.surgery import design, measurement
from routing_codes.logical.surgery.cuts import repaired
from routing_codes.logical.surgery.gadget import Gadget
from routing_codes.logical.surgery.graph import Graph
from routing_codes.logical.surgery.products import light_operators
from routing_codes.logical.surgery.proof import examine
from routing_codes.logical.surgery.search import Effort
from routing_codes.logical.surgery.timetable import timetable
from routing_codes.runs.budget import Budget

NOISE = UniformNoise(1e-3)
SMALL = "dir-36-4-4"
CASES = [
    ("54-8-6", "MZ"),
    (SMALL, "MX"),
    (SMALL, "MZZ"),
    (SMALL, "M:Y0"),
    ("surface-3", "M:Y0"),
    ("surface-3", "M:Y0*Y1"),
]
OTHER_ROUTES = [
    ("14x6+2: (-1,0) (2,1) (2,1) (2,1) (3,0)", "M:Y0"),  # Twisted.
    ("dir-64-6-4", "MX"),  # Of even weight.
    (
        "14x2: (-2,1) (-2,1) (-1,0) (0,1) (1,2) / (2,-1) (2,-1) (1,0) (0,-1) (-1,-2)",
        "M:Z0*Y3",
    ),  # Disconnected.
    ("tile-60-4-5", "MZ"),  # Planar, with helper qubits.
]


@cache
def built(code, name):
    return measurement(load_code(code), name)


def physical(code, logical):
    """A logical Pauli product on the data of one block or two, from ``lx`` and ``lz`` alone."""
    total = stim.PauliString(code.n * len(logical) // code.k) * logical.sign
    for j, letter in enumerate(logical):
        before = stim.PauliString(j // code.k * code.n)
        x, z = (m.toarray()[j % code.k].tolist() for m in (code.lx, code.lz))
        x, z = before + stim.PauliString(x), before + stim.PauliString([3 * bit for bit in z])
        total *= [1, x, 1j * x * z, z][letter]
    return total


def observables(circuit):
    """Each observable's results, and the Paulis that it names at the start and at the end."""
    results, paulis, count = {}, {}, 0
    for line in circuit.flattened():
        count += line.num_measurements
        if line.name == "OBSERVABLE_INCLUDE":
            j, targets = int(line.gate_args_copy()[0]), line.targets_copy()
            results.setdefault(j, []).extend(count + t.value for t in targets if t.pauli_type == "I")
            if named := [f"{t.pauli_type}{t.value}" for t in targets if t.pauli_type != "I"]:
                paulis.setdefault(j, []).append(stim.PauliString("*".join(named)))
    return results, paulis


def on_sites(operator, sites):
    return operator.sign * stim.PauliString(
        "*".join(f"{'IXYZ'[p]}{sites[q]}" for q, p in enumerate(operator))
    )


@pytest.mark.parametrize(("code", "name"), CASES)
def test_the_operator_is_the_product_with_its_sign(code, name):
    surgery = built(code, name)
    code, simulator = surgery.code, stim.TableauSimulator()
    for first in range(0, len(surgery.operator), code.n):
        for basis in "xz":
            for check in code.css.checks(basis):
                text = "*".join(f"{basis.upper()}{first + qubit}" for qubit in check)
                simulator.postselect_observable(stim.PauliString(text))
    assert simulator.peek_observable_expectation(surgery.operator * physical(code, surgery.product)) == 1
    if name.startswith("M:"):
        assert surgery.product == stim.PauliString(surgery.k) * stim.PauliString(name[2:])
    else:
        assert surgery.operator.weight == (len(name) - 1) * code_distance(code, workers=1).upper


@pytest.mark.parametrize(
    ("code", "name", "rounds"),
    [(*case, rounds) for case in CASES for rounds in (3, 6)] + [(*case, 4) for case in OTHER_ROUTES],
)
def test_the_outcome_is_the_operator_and_the_commuting_logicals_survive(code, name, rounds):
    surgery = built(code, name)
    circuit = surgery.complete_circuit(rounds=rounds)
    results, paulis = observables(circuit)
    home, after_one = (r.data_sites for r in surgery.gadget.blocks.rounds[::-1])
    end = (home, after_one)[rounds % 2]
    measured = on_sites(surgery.operator, home)
    outcome = results.pop(2 * surgery.k - 1)
    flows = [stim.Flow(input=measured * measured.sign, measurements=outcome)]
    survivors = []
    for j, records in results.items():
        data = stim.PauliString([paulis[j][1][s] if s < len(paulis[j][1]) else 0 for s in end])
        flows.append(stim.Flow(input=on_sites(data, home), output=paulis[j][1], measurements=records))
        survivors.append(data)
    assert circuit.has_all_flows(flows)
    assert code == "surface-3" or rounds == 6 or compile_to_iswap(circuit).has_all_flows(flows)
    assert not circuit.has_flow(stim.Flow(input=-flows[0].input_copy(), measurements=outcome))
    # Being logical and independent, the 2k - 1 survivors generate all that commute with the product.
    singles = [
        stim.PauliString(surgery.k) * stim.PauliString(f"{p}{j}") for p in "XZ" for j in range(surgery.k)
    ]
    partners = [physical(surgery.code, single) for single in singles] if rounds == 3 else []
    spanned = {0}
    for survivor in survivors if partners else ():
        bits = sum((not survivor.commutes(partner)) << i for i, partner in enumerate(partners))
        spanned |= {bits ^ other for other in spanned}
    assert len(spanned) == (2 ** (2 * surgery.k - 1) if partners else 1)


@pytest.mark.parametrize(("code", "name"), CASES[1:])
def test_experiments_have_every_detector_and_the_right_observables(code, name):
    surgery = built(code, name)
    for basis, rounds in (("x", 4), ("z", 7)):
        circuit = surgery.circuit(basis=basis, rounds=rounds, noise=NOISE)
        model = circuit.detector_error_model()
        is_fixed = not surgery.product.pauli_indices("YX" if basis == "z" else "YZ")
        assert model.num_observables == max(1, surgery.k + (1 if is_fixed else -1))
        if is_fixed:
            logicals = surgery.gadget.blocks.logicals(basis)
            require_starting_errors_seen(circuit.without_noise(), surgery.code, basis, logicals)
        places = list(map(tuple, circuit.get_detector_coordinates().values()))
        assert len(set(places)) == len(places)
        # As in a memory, products of dependent checks make no detectors: at the start, and after the split.
        dependent = (surgery.k // 2 if code != "surface-3" else 0) + len(surgery.gadget.graph.implied)
        assert circuit.missing_detectors(unknown_input=True).num_detectors <= dependent
    sites = circuit.get_final_qubit_coordinates()
    own = surgery.code.schedule.sites
    assert [tuple(sites[q]) for q in range(len(own))] == list(own)
    assert len(set(map(tuple, sites.values()))) == circuit.num_qubits


@pytest.mark.parametrize("name", ["MZ", "MX", "M:Y0"])
def test_a_measurement_of_the_only_logical_qubit_can_fail_in_both_bases(name):
    surgery = built("surface-3", name)
    assert str(circuit_distance(surgery, workers=1)) == "3"
    for basis, rounds in product("xz", (5, 6, 9)):
        circuit = surgery.circuit(basis=basis, rounds=rounds, noise=NOISE)
        assert circuit.missing_detectors(unknown_input=True).num_detectors == 0
        limits = {
            "dont_explore_detection_event_sets_with_size_above": 4,
            "dont_explore_edges_with_degree_above": 4,
        }
        lightest = circuit.search_for_undetectable_logical_errors(
            **limits, dont_explore_edges_increasing_symptom_degree=True
        )
        assert len(lightest) == 3
        # With one merged round, one misread vertex check changes the outcome unseen.
        assert circuit_distance(surgery.circuit(basis=basis, rounds=3, noise=NOISE), workers=1).upper == 1


@pytest.mark.parametrize(("code", "name"), CASES[1:4])
def test_it_compiles_to_iswap_on_the_couplers_that_it_counts(code, name):
    surgery = built(code, name)
    circuit = surgery.circuit(gates="iswap", rounds=6)
    gates = [line for line in circuit.flattened() if stim.gate_data(line.name).is_two_qubit_gate]
    assert {gate.name for gate in gates} == {"ISWAP"}
    pairs = {frozenset(t.value for t in pair) for gate in gates for pair in gate.target_groups()}
    assert len(pairs) == surgery.k // surgery.code.k * len(surgery.code.couplers) + surgery.new_couplers
    assert not any(map(any, circuit.reference_detector_and_observable_signs()[:1]))
    circuit.detector_error_model()


def test_the_decoders_keep_every_detector_of_a_mixed_product():
    model = FaultModel.from_circuit(built(SMALL, "M:Y0").circuit(rounds=3, noise=NOISE))
    assert memory_basis_detectors(model) == list(range(model.num_detectors))


@pytest.mark.parametrize("name", ["MZ", "MX"])
def test_a_larger_code_keeps_its_distance_with_few_qubits(name):
    surgery = built("70-8-7", name)
    assert surgery.extra_qubits <= 21 and (surgery.distance, surgery.shortfall) == (7, None)


def test_the_proven_distance_is_that_of_the_circuits():
    surgery = built("54-8-6", "MZ")
    assert (surgery.distance, surgery.extra_qubits, surgery.shortfall) == (6, 17, None)
    assert circuit_distance(surgery.circuit(basis="x", rounds=5, noise=NOISE), workers=1).lower == 6
    assert circuit_distance(surgery.circuit(basis="z", rounds=5, noise=NOISE), workers=1).upper == 3


@pytest.mark.parametrize(("code", "name"), [(SMALL, "MZZ"), ("surface-3", "M:Y0"), ("surface-3", "M:X0*Z1")])
def test_the_proof_refuses_an_unrepaired_gadget_as_a_search_of_the_whole_circuit_does(code, name):
    surgery = built(code, name)
    blocks, target, random = surgery.gadget.blocks, surgery.merged_rounds, Random(0)
    graph = repaired(Graph.of(blocks, surgery.gadget.graph.operator, random), [], random)
    bare = replace(surgery, gadget=Gadget(blocks, graph, timetable(graph, 8, random, tries=1)))
    for design_ in (bare, surgery) if code == "surface-3" else (bare,):
        true = circuit_distance(design_.complete_circuit(noise=NOISE), workers=1).lower
        assert examine(design_.gadget, true, Effort(1e8), Budget()).lower == true
        assert true == target or examine(design_.gadget, true + 1, Effort(1e8), Budget()).faults == true
        assert (true == target) == (design_ is surgery)


def test_the_commands_draw_the_gadget_and_lay_it_out(cli, tmp_path):
    picture, geometry = tmp_path / "gadget.svg", tmp_path / "chip.json"
    chip = ["chip", "--placement", "coordinates", "--grid", "square", "--workers", "1", "-o", str(geometry)]
    for command in (["draw", "-o", str(picture)], chip):
        assert cli(*command, "surface-3", "--logical", "M:Y0").status == 0
    surgery = built("surface-3", "M:Y0")
    assert f"{surgery.extra_qubits} extra qubits" in picture.read_text()
    couplers = {tuple(coupler["qubits"]) for coupler in json.loads(geometry.read_text())["couplers"]}
    assert couplers == {*surgery.code.couplers, *surgery.gadget.couplers}


def test_the_command_describes_a_measurement(cli):
    facts = cli("gates", "54-8-6", "--logical", "mz", "--json").json
    circuit = cli("circuit", "54-8-6", "--logical", "MZ", "-p", 0, "--json").json
    assert (facts["weight"], facts["extra_layers"], facts["extra_qubits"]) == (6, 0, circuit["qubits"] - 108)
    # A merged round takes no more steps than a plain one.
    surgery = built("54-8-6", "MZ")
    assert surgery.circuit(rounds=11).num_ticks == memory_circuit(surgery.code, rounds=11).num_ticks
    assert "outcome" in cli("circuit", "surface-3", "--logical", "M:Y0", "-p", 0).err


def test_a_seed_fixes_the_gadget():
    code = load_code(SMALL)
    assert measurement(code, "m: y0").circuit() == built(SMALL, "M:Y0").circuit()
    lightest = light_operators(code, "MX", 0, Budget())[1][0]
    assert len(lightest.qubits) == built(SMALL, "MX").operator.weight


def test_it_says_what_was_reached_when_the_effort_runs_out(monkeypatch):
    monkeypatch.setattr(design, "_MAX_REPAIRS", 0)
    surgery = measurement(load_code(SMALL), "MZZ")
    assert (surgery.distance, surgery.merged_rounds) == (1, 4)
    assert "distance of 1 or more, short of the 4" in surgery.shortfall


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("MY", "is no measurement"),
        ("M:", "each factor"),
        ("M:Z0**X1", "each factor"),
        ("M:Z0*X0", "twice"),
        ("M:Z8", "no logical qubit 8"),
    ],
)
def test_a_bad_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        measurement(load_code(SMALL), name)


def test_too_few_rounds_are_refused():
    with pytest.raises(InputError, match="at least 3 rounds"):
        built(SMALL, "MX").circuit(rounds=2)
