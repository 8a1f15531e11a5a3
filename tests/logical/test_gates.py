"""Each gate's circuit does what its tableau says, at the cost that is claimed."""

import random
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
import stim
from logical.starting_errors import require_starting_errors_seen

from routing_codes import (
    InputError,
    RoutingCode,
    Torus,
    UniformNoise,
    circuit_distance,
    load_code,
    logical_gates,
    logical_operation,
    memory_circuit,
)
from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.experiments import Experiment, Moment


@cache
def gates_of(source):
    return logical_gates(load_code(source))


def random_routes(tries):
    """Small codes on plain and twisted tori: for each depth, a connected one and one in two pieces."""
    rng, routes = random.Random(3), {}
    steps = [(1, 0), (0, 1), (-1, 0), (0, -1), (2, 1), (1, 2)]
    for _ in range(tries):
        torus = Torus(rng.choice([4, 6, 8, 10]), rng.choice([2, 4, 6]), rng.choice([0, 2, 4]))
        v = rng.choices(steps, k=rng.randint(4, 7))
        with suppress(InputError):
            code = RoutingCode(torus, v, rng.choice([None, v, [(-x, -y) for x, y in v]]))
            if 0 < code.k <= 8 and code.css.components <= 2:
                routes.setdefault((len(v), code.css.components), str(code))
    return list(routes.values())


ROUTES = random_routes(400)


def one_application(gate, gates="cxswap"):
    """The gate's circuit, with no preparation or readout of the data."""
    moments = [Moment(moment.operations) for stage in gate.build() for moment in stage.moments]
    sites = [()] * (len(gate.code.schedule.sites) * gate.k // gate.code.k)
    return Experiment(sites, moments).circuit(gates=gates)


def physical(code, blocks, basis, supports):
    size, homes = len(code.schedule.sites), code.schedule.data_sites
    return [
        stim.PauliString("*".join(f"{basis.upper()}{homes[q] + block * size}" for q in support))
        for block in range(blocks)
        for support in supports
    ]


def require_action(gate, action, gates="cxswap"):
    code, blocks, circuit = gate.code, gate.k // gate.code.k, one_application(gate, gates)
    xs, zs = (physical(code, blocks, basis, code.css.logicals(basis)) for basis in "xz")
    checks = [p for basis in "xz" for p in physical(code, blocks, basis, code.css.checks(basis)) if p.weight]

    def encoded(pauli):
        result = stim.PauliString(0) * pauli.sign
        for x, z, letter in zip(xs, zs, pauli, strict=True):
            result *= [stim.PauliString(0), x, 1j * x * z, z][letter]
        return result

    start = into_code_space(checks, xs, zs)
    flows = [stim.Flow(input=x, output=encoded(action.x_output(j))) for j, x in enumerate(xs)]
    flows += [stim.Flow(input=z, output=encoded(action.z_output(j))) for j, z in enumerate(zs)]
    assert (start + circuit).has_all_flows(flows), gate
    # A code state stays one, and gives 0 for every check.
    simulator = stim.TableauSimulator()
    simulator.do(start + circuit)
    assert not any(simulator.current_measurement_record()[start.num_measurements :])
    assert all(simulator.peek_observable_expectation(check) == 1 for check in checks)


def into_code_space(checks, xs, zs):
    """Measure independent checks, and correct each with a Pauli that leaves the logical operators alone."""
    tableau = stim.Tableau.from_stabilizers(zs + checks, allow_redundant=True, allow_underconstrained=True)
    lines = []
    for i in range(len(zs), len(set().union(*(p.pauli_indices() for p in zs + checks)))):
        check, fix = tableau.z_output(i), tableau.x_output(i)
        for x, z in zip(xs, zs, strict=True):
            fix *= stim.PauliString(0) if fix.commutes(x) else z
        lines.append("MPP " + "*".join(f"{'_XYZ'[check[q]]}{q}" for q in check.pauli_indices()))
        lines += [f"C{'_XYZ'[fix[q]]} rec[-1] {q}" for q in fix.pauli_indices()]
    return stim.Circuit("\n".join(lines))


def require_experiment(gate, gates):
    """Every detector is fixed, none is missing, and the costs are those of the circuit."""
    code, blocks, rounds = gate.code, gate.k // gate.code.k, 2 * gate.rounds
    for basis in "xz":
        circuit = gate.circuit(rounds=rounds, basis=basis, gates=gates)
        circuit.detector_error_model()
        assert circuit.num_observables == gate.k
        logicals = [[q + b * code.n for q in own] for b in range(blocks) for own in code.css.logicals(basis)]
        for length in (rounds, rounds + 1):
            require_starting_errors_seen(gate.circuit(rounds=length, basis=basis), code, basis, logicals)
        assert (
            circuit.num_detectors == blocks * memory_circuit(code, rounds=rounds, basis=basis).num_detectors
        )
        assert len({*map(tuple, circuit.get_detector_coordinates().values())}) == circuit.num_detectors
    steps = [set()]
    for line in one_application(gate):
        if line.name == "TICK":
            steps.append(set())
        elif stim.gate_data(line.name).is_two_qubit_gate:
            steps[-1] |= {tuple(sorted(target.value for target in pair)) for pair in line.target_groups()}
    size = len(code.schedule.sites)
    own = {(a + at, b + at) for a, b in code.couplers for at in (0, size)}
    assert len(set().union(*steps) - own) == gate.new_couplers
    assert sum(map(bool, steps)) == gate.rounds * code.depth + gate.extra_layers


def closure(actions):
    """The number of products of some tableaus, modulo Paulis."""
    generators = [np.block([[*t.to_numpy()[:2]], [*t.to_numpy()[2:4]]]).astype(np.uint8) for t in actions]
    elements = [np.eye(len(generators[0]), dtype=np.uint8)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for product in element @ np.array(generators) % 2:
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return len(elements)


@pytest.mark.parametrize("source", ["54-8-6", "dir-36-4-4", *ROUTES])
def test_gates_do_what_they_claim(source):
    found = gates_of(source)
    for i, gate in enumerate(found.gates[:2] + found.gates[2:][-5:]):
        gates = "iswap" if i % 2 else "cxswap"
        require_action(gate, gate.action, gates)
        require_experiment(gate, gates)
    if found.gates and found.group_order < 5000:
        assert found.group_order == closure([gate.action for gate in found.gates])


def test_a_wrong_matrix_or_sign_is_caught():
    gate = gates_of("dir-36-4-4").gates[0]
    for wrong in (gate.action.inverse(), gate.action.then(stim.PauliString("X___").to_tableau())):
        with pytest.raises(AssertionError):
            require_action(gate, wrong)


@pytest.mark.parametrize(
    ("source", "gates"),
    [
        (ROUTES[0], "cxswap"),
        ("dir-36-4-4", "iswap"),
        ("surface-3", "cxswap"),
        ("planar (1,0)x4 (0,1)x4: N2ESEN2", "cxswap"),
    ],
)
def test_cnot_works_for_every_family(source, gates):
    gate = logical_operation(load_code(source), "CNOT")
    k = gate.code.k
    assert gate.action.x_output(0) == stim.PauliString(f"X0*X{k}") * stim.PauliString(2 * k)
    assert (gate.new_couplers, gate.extra_layers) == (gate.code.n, 1)
    require_action(gate, gate.action, gates)
    require_experiment(gate, gates)


@pytest.mark.parametrize(
    ("source", "shifts", "free", "order"),
    [("54-8-6", 9, 3, 54), ("found-126-12-12", 63, 63, 262_080), ("found-72-8-8", 9, 3, 3600)],
)
def test_shifts_need_no_new_coupler(source, shifts, free, order):
    found = gates_of(source)
    moving = [gate for gate in found.gates if gate.name.startswith("shift")]
    assert (found.shifts, found.group_order) == (shifts, order)
    assert len({str(gate.action) for gate in moving}) == shifts - 1
    assert sum(not gate.extra_layers for gate in moving) == free - 1
    assert not any(gate.new_couplers for gate in moving)
    require_action(moving[-1], moving[-1].action)


def test_a_shift_is_the_translation_that_it_names():
    code = load_code("dir-36-4-4")
    lx, lz, sites = code.lx.toarray(), code.lz.toarray(), code.schedule.data_sites
    for x, y in [(2, 0), (-2, 6), (0, 0)]:
        moved = np.zeros_like(lx)
        moved[:, [sites.index(code.torus.shifted((x, y))[site]) for site in sites]] = lx
        assert (logical_operation(code, f" Shift({x}, {y})").action.to_numpy()[0] == moved @ lz.T % 2).all()


@pytest.mark.parametrize("name", ["shift(2,2)", "H", "CZ", "CNOT"])
def test_long_experiments_repeat_and_keep_their_parities(name):
    gate = logical_operation(load_code("dir-36-4-4"), name)
    circuit = gate.circuit(rounds=1001, basis="x")
    assert len(str(circuit)) < 200_000
    assert not circuit.compile_detector_sampler().sample(8, append_observables=True).any()
    assert (
        max(time for _, _, time, _ in circuit.get_detector_coordinates([circuit.num_detectors - 1]).values())
        == 1001
    )


@pytest.mark.parametrize("name", ["shift(2,2)", "H", "CNOT"])
def test_gates_keep_the_circuit_distance(name):
    gate = logical_operation(load_code("dir-36-4-4"), name)
    distance = circuit_distance(gate.circuit(rounds=2, noise=UniformNoise(1e-3)), workers=1)
    assert distance.lower == distance.upper == 4


@pytest.mark.parametrize("basis", "xz")
def test_the_decoders_keep_every_detector_of_a_cz(basis):
    circuit = gates_of("dir-36-4-4").gates[-1].circuit(rounds=4, basis=basis, noise=UniformNoise(1e-3))
    assert memory_basis_detectors(FaultModel.from_circuit(circuit)) == list(range(circuit.num_detectors))


def test_the_command_gives_tableaus(cli):
    document = cli("gates", "dir-36-4-4", "--json").json
    for entry, gate in zip(document["gates"], gates_of("dir-36-4-4").gates, strict=True):
        generators = {key: [*map(stim.PauliString, texts)] for key, texts in entry["action"].items()}
        assert stim.Tableau.from_conjugated_generators(**generators) == gate.action
        assert (
            cli("circuit", "dir-36-4-4", "--logical", entry["name"], "-p", 0, "--json").json["observables"]
            == 4
        )
    assert (document["shifts"], document["group_order"]) == (3, 120)
    assert "H-mirror" in cli("gates", "dir-36-4-4").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gates", "surface-3"], "surgery work for every family"),
        (["gates", "40x40: (1,0) (-1,0)"], "up to k = 128"),
        (["circuit", "dir-36-4-4", "--logical", "shift(1,1)"], "must be even"),
        (["circuit", "dir-36-4-4", "--logical", "T"], "unknown logical operation"),
        (["circuit", "54-8-6", "--logical", "H-mirror"], "has no gate"),
        (["circuit", "dir-36-4-4", "--logical", "CZ", "--rounds", 3], "at least 4 rounds"),
    ],
)
def test_refusals(cli, arguments, cause):
    outcome = cli(*arguments, *(["-p", 0] if arguments[0] == "circuit" else []))
    assert outcome.status == 2 and cause in outcome.err
