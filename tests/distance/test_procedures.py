"""Distances of procedures: for every number of rounds, or for the experiment as it stands."""

import json
from dataclasses import dataclass

import pytest

from routing_codes import InputError, UniformNoise, circuit_distance, load_code, verify_certificate
from routing_codes.distance import distance_unless_below
from routing_codes.distance.lengths import stops_growing
from routing_codes.distance.subjects import ProcedureSubject
from routing_codes.distance.unrolled import UnrolledCircuit
from routing_codes.experiments import Memory as PlainMemory
from routing_codes.experiments import Procedure
from routing_codes.experiments.experiment import Detector, Experiment, Moment, Observable, Operation, Repeat
from routing_codes.runs.budget import Budget

SMALL = "8x6: (1,0) (2,1) (0,1) (0,1) (1,0)"


@dataclass(frozen=True)
class Memory(Procedure):
    code: object
    any_rounds = True
    labels = {"test": "memory"}  # noqa: RUF012

    def experiment(self, *, rounds, basis):
        return PlainMemory(self.code).experiment(rounds=rounds, basis=basis)


@dataclass(frozen=True)
class RepeatedParity(Procedure):
    """Measures Z0·Z1 and keeps the first result. Only wrong results in every round go unseen."""

    code = load_code("surface-3")
    labels = {}  # noqa: RUF012
    default_rounds = 5

    def experiment(self, *, rounds, basis):
        measure, shift = [Operation("MZZ", [0, 1], ["m"])], (0, 0, 1)
        return Experiment(
            [(0, 0), (1, 0)],
            [
                Moment([Operation("R", [0, 1])]),
                Moment(measure, [], [Observable(0, ["m"])], shift),
                Repeat(rounds - 1, [Moment(measure, [Detector(["m"], ["m"], (0, 0, 0, 1))], [], shift)]),
                Moment([Operation("M", [0, 1], "ab")], [], [Observable(0, "ab")]),
            ],
        )


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("procedure") / "memory.json"
    return path, circuit_distance(Memory(load_code(SMALL)), certificate=path, workers=1)


@pytest.mark.parametrize(("name", "expected"), [("54-8-6", 6), ("bb-72-12-6", 6), ("surface-3", 3)])
def test_a_memory_has_the_distance_of_its_code(name, expected):
    distance = circuit_distance(Memory(load_code(name)), workers=1)
    assert (distance.lower, distance.upper) == (expected, expected)


def test_the_fold_holds_the_faults_of_a_longer_memory():
    procedure, budget = Memory(load_code(SMALL)), Budget()
    experiments = ProcedureSubject.of(procedure, ("x",), Budget()).experiments["x"]
    relaxation = next(experiments.side(budget).relaxations)
    last = relaxation.sums[-1]
    places = zip(experiments.of(last.rounds, budget).coordinates, last.rows, strict=True)
    rows_at = {(x, y, t % 2, kind): rows for (x, y, t, kind), rows in places}
    long = UnrolledCircuit(procedure.circuit(rounds=10, basis="x", noise=UniformNoise(0.01)))
    folded = long.symptoms(
        [rows_at[x, y, t % 2, kind] for x, y, t, kind in long.coordinates], last.observables
    )
    assert set(folded) <= set(relaxation.model.symptoms(range(relaxation.model.num_faults)))


def test_rows_that_do_not_repeat_are_noticed():
    circuit = UnrolledCircuit(Memory(load_code("surface-3")).circuit(rounds=8))
    checks = [(x, y) for x, y, _, _ in circuit.coordinates]
    by_period = {
        period: [(2 * period * checks.index((x, y)) + int(t) % period,) for x, y, t, _ in circuit.coordinates]
        for period in (1, 2, 9)
    }
    assert stops_growing(circuit, by_period[1], 1) and stops_growing(circuit, by_period[2], 2)
    assert not stops_growing(circuit, by_period[2], 1) and not stops_growing(circuit, by_period[9], 1)


def test_a_certificate_verifies_and_resumes(certificate):
    path, distance = certificate
    assert verify_certificate(path) == verify_certificate(path, search=True, workers=1) == distance
    assert "any number of rounds" in verify_certificate(path).problem and distance.upper == 4
    assert circuit_distance(Memory(load_code(SMALL)), certificate=path).lower_bound == "as recorded"


def unfold_the_last_circuit(document):
    rows = document["proofs"][0]["sums"][-1]["rows"]
    rows[-100:] = [[row] for row in range(1000, 1100)]


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (unfold_the_last_circuit, "every number of rounds"),
        (lambda d: d["proofs"][0].update(folded_rounds=None), "every number of rounds"),
        (lambda d: d["proofs"][0]["sums"][0]["rows"].pop(), "a row for each"),
        (lambda d: d["proofs"][0]["sums"].pop(0), "every number of rounds"),
        (lambda d: d["proofs"][0]["sums"][1]["observables"].pop(), "each observable"),
        (lambda d: d["proofs"][0]["sums"][0].update(max_weight=9), "every number of rounds"),
        (lambda d: [d["proofs"][0][key].pop() for key in ("detectors", "observables")], "stated problem"),
        (lambda d: d["problem"]["experiments"][0]["circuits"].reverse(), "must repeat"),
        (lambda d: d["witness"].pop(), "witness is wrong"),
        (lambda d: d["witness"][0].update(qubits=[0, 2], pauli="XX"), "no operation"),
        (lambda d: d["witness"][0].update(round=50), "no round 50"),
    ],
)
def test_forgeries_are_caught(certificate, tmp_path, forge, cause):
    document = json.loads(certificate[0].read_text())
    forge(document)
    (tmp_path / "forged.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        verify_certificate(tmp_path / "forged.json")


def test_a_fixed_experiment_agrees_with_stim(tmp_path):
    procedure = RepeatedParity()
    distance = circuit_distance(procedure, certificate=tmp_path / "proof.json")
    expected = len(procedure.circuit(noise=UniformNoise(0.01)).shortest_graphlike_error())
    assert (distance.lower, distance.upper, distance.witness.rounds) == (expected, expected, 5)
    assert verify_certificate(tmp_path / "proof.json") == distance


def test_a_memory_that_does_not_repeat_is_refused():
    class Capped(Memory):
        def experiment(self, *, rounds, basis):
            return super().experiment(rounds=min(rounds, 5), basis=basis)

    with pytest.raises(InputError, match="grows only by repeating"):
        circuit_distance(Capped(load_code("surface-3")))


@pytest.mark.parametrize("circuit", [False, True])
def test_asking_for_a_bound_gives_it_or_lighter_faults(circuit):
    code = load_code(SMALL)
    reached, missed = (distance_unless_below(code, floor, circuit=circuit) for floor in (4, 5))
    assert reached.lower == 4 == missed.upper
