"""Rounds that overlap, and the bicycle code's published cycle."""

import gzip
from collections import Counter

import pytest
import stim

from routing_codes import UniformNoise, load_code, memory_circuit
from routing_codes.circuits import FaultModel
from routing_codes.experiments import Memory

NOISE = UniformNoise(0.003)


def faults(circuit):
    model = FaultModel.from_circuit(circuit)
    return dict(zip(model.symptoms(range(model.num_faults)), model.priors, strict=True))


def uses(circuit):
    """The qubits at work in each step, each named by the site where it started."""
    steps, holder = [set()], list(range(circuit.num_qubits))
    for line in circuit.flattened():
        if line.name == "TICK":
            steps.append(set())
        elif line.name in ("R", "RX", "M", "MX", "CX", "CXSWAP"):
            for a, *others in ([target.value for target in group] for group in line.target_groups()):
                qubits = {holder[site] for site in (a, *others)}
                assert not qubits & steps[-1]
                steps[-1] |= qubits
                if line.name == "CXSWAP":
                    holder[a], holder[others[0]] = holder[others[0]], holder[a]
    return steps[:-1]


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("bb-72-12-6", 8),
        ("bb 3x3: 1 + x + x^2 / 1 + y", 7),
        ("bb 3x3: 1 + x / 1 + y", 6),
        ("surface-3", 6),
        ("dir-36-4-4", 7),
    ],
)
def test_no_round_could_be_shorter(name, steps):
    code = load_code(name)
    short, long = (uses(memory_circuit(code, rounds=rounds)) for rounds in (4, 6))
    assert len(long) - len(short) == 2 * steps
    assert set.intersection(*long[steps : 3 * steps]), "some qubit must be at work in every step"


@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize("rounds", [1, 2, 5])
@pytest.mark.parametrize("name", ["bb 3x3: 1 + y + x*y / 1 + x + x*y", "bb 3x3: 1 + x + x^2 / 1 + y"])
def test_overlap_keeps_the_faults_and_only_lowers_their_chances(name, rounds, basis):
    """Distances are proved on the rounds without overlap, so they hold only if this does."""
    tight, loose = (
        faults(Memory(load_code(name), overlap=o).experiment(rounds=rounds, basis=basis).circuit(noise=NOISE))
        for o in (True, False)
    )
    assert tight.keys() == loose.keys()
    assert all(tight[fault] <= loose[fault] * (1 + 1e-9) for fault in tight)
    assert sum(tight.values()) < 0.999 * sum(loose.values())


def parities(circuit, renumber):
    """Each detector as a set of (qubit, how often it was measured before), and the list of all results."""
    results, counts, detectors = [], Counter(), []
    for line in circuit.flattened():
        if line.name in ("M", "MX"):
            for target in line.targets_copy():
                results.append((renumber[target.value], counts[target.value]))
                counts[target.value] += 1
        elif line.name == "DETECTOR":
            detectors.append(frozenset(results[target.value] for target in line.targets_copy()))
    return detectors, results


@pytest.mark.parametrize(
    ("file", "name", "rounds"), [("bb72", "bb-72-12-6", 6), ("gross", "bb-144-12-12", 12)]
)
def test_the_bicycle_circuit_has_the_error_model_of_ibms(public_data, file, name, rounds):
    theirs = stim.Circuit(
        gzip.decompress((public_data / f"{file}_memory_z_p0.003.stim.gz").read_bytes()).decode()
    )
    code = load_code(name)
    ours = memory_circuit(code, rounds=rounds, noise=NOISE)
    # IBM numbers the data, then the X checks, then the Z checks.
    sites = [*code.schedule.data_sites, *(qubit.site for qubit in code.schedule.check_qubits)]
    our_detectors, _ = parities(ours, range(len(sites)))
    their_detectors, results = parities(theirs, sites)
    assert sorted(map(sorted, our_detectors)) == sorted(map(sorted, their_detectors))

    if file == "gross":
        # Both bases together take seconds at this size, and the smaller code compares them.
        ours = memory_circuit(code, rounds=rounds, noise=NOISE, detectors="basis")
        our_detectors, _ = parities(ours, range(len(sites)))

    # Give their circuit our detectors and observables, which are the same up to order and basis.
    record = {result: f"rec[{i - len(results)}]" for i, result in enumerate(results)}
    lines = [str(line) for line in theirs if line.name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "TICK")]
    annotations = [f"DETECTOR {' '.join(map(record.get, detector))}" for detector in our_detectors]
    for j, logical in enumerate(code.css.logicals("z")):
        annotations.append(f"OBSERVABLE_INCLUDE({j}) {' '.join(record[sites[q], 0] for q in logical)}")

    # Only their last round differs. The Z checks and the right data wait one more step before their
    # last gate, and the data is read out perfectly.
    assert lines[-1].startswith("M[disable_noise] ")
    lines[-1] = lines[-1].replace("[disable_noise]", "(0.003)")
    last_round = max(i for i, line in enumerate(lines) if line.startswith("RX"))
    waits = [line for line in lines[last_round:] if line.startswith("DEPOLARIZE1")]
    assert sum(len(line.split()) - 1 for line in waits) == code.n
    lines[last_round:] = [line for line in lines[last_round:] if line not in waits]
    found, expected = faults(ours), faults(stim.Circuit("\n".join(lines + annotations)))
    assert found.keys() == expected.keys()
    assert max(abs(found[fault] / expected[fault] - 1) for fault in found) < 1e-9
