import pytest
import stim

from routing_codes import InputError, UniformNoise, add_noise, compile_to_iswap, load_code
from routing_codes.experiments import (
    Detector,
    Experiment,
    Moment,
    Observable,
    Operation,
    Repeat,
    round_moments,
)


def pauli(kind, sites):
    return "*".join(f"{kind}{site}" for site in sites)


def test_a_logical_cnot_between_two_blocks():
    code = load_code("dir-36-4-4")
    schedule, size = code.schedule, len(code.schedule.sites)
    data = schedule.data_sites
    checks = [(qubit.basis, qubit.check) for qubit in schedule.check_qubits]

    def on_both_blocks(moment):
        return Moment(
            [
                Operation(gate, [site + block * size for site in sites], [(block, name) for name in names])
                for block in (0, 1)
                for gate, sites, names in moment.operations
            ]
        )

    def detecting(moments, earlier):
        detectors = [Detector([(b, check)], earlier(b, check)) for b in (0, 1) for check in checks]
        return [*moments[:-1], moments[-1]._replace(detectors=detectors)]

    def unchanged(block, check):
        return [(block, check)]

    def spread(block, check):
        """CX copies the control's X checks onto the target, and the target's Z checks onto the control."""
        return [(0, check), (1, check)] if check[0] == "xz"[block] else [(block, check)]

    forward, backward = ([on_both_blocks(m) for m in round_moments(round_)] for round_ in schedule.rounds)
    cycle = detecting(forward, unchanged) + detecting(backward, unchanged)
    cnot = Moment([Operation("CX", [site + block * size for site in data for block in (0, 1)])])
    moments = [*forward, *detecting(backward, unchanged), Repeat(5, cycle), cnot]
    moments += detecting(forward, spread) + detecting(backward, unchanged)
    circuit = Experiment([(x, y, block) for block in (0, 1) for x, y in schedule.sites], moments).circuit()

    assert circuit.num_detectors == 13 * 2 * len(checks)
    assert circuit.detector_error_model().num_errors == 0
    for basis, source in (("x", 0), ("z", 1)):
        for logical in code.css.logicals(basis):
            one, other = (
                pauli(basis.upper(), [data[q] + block * size for q in logical])
                for block in (source, 1 - source)
            )
            assert circuit.has_flow(stim.Flow(f"{one} -> {one}*{other}"))
            assert circuit.has_flow(stim.Flow(f"{other} -> {other}"))
            assert not circuit.has_flow(stim.Flow(f"{one} -> {one}"))


def teleport(*between):
    """Site 0 hands its state to a helper, which is measured twice without a reset."""
    return Experiment(
        [(0, 0), (1, 0)],
        [
            Moment([Operation("RX", [0, 1])]),
            Moment([Operation("CZSWAP", [0, 1])]),
            Moment([Operation("MX", [1], ["sent"]), Operation("H", [0])]),
            *between,
        ],
    )


def test_measurements_without_a_reset_and_results_from_before_a_loop():
    again = Moment([Operation("MX", [1], ["again"])], [Detector(["again"], ["again"])])
    readout = Moment([Operation("MX", [0], ["out"])], observables=[Observable(0, ["sent", "out"])])
    first = again._replace(detectors=[Detector(["sent", "again"])])
    experiment = teleport(first, Repeat(10, [again]), readout)
    circuit = experiment.circuit()
    assert circuit.flattened() == teleport(first, *[again] * 10, readout).circuit()
    assert circuit.detector_error_model().num_observables == 1
    assert circuit.missing_detectors().num_detectors == 0
    noise = UniformNoise(0.01)
    assert experiment.circuit(noise=noise, iswap=True) == add_noise(compile_to_iswap(circuit), noise)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Moment([Operation("CNT", [0, 1])]), "unknown operation 'CNT'"),
        (Moment([Operation("X_ERROR", [0])]), "unknown operation"),
        (Moment([Operation("CZ", [0])]), "pairs"),
        (Moment([Operation("H", [2])]), "site 2"),
        (Moment([Operation("H", [0]), Operation("CZ", [1, 0])]), "already busy"),
        (Moment([Operation("M", [0])]), "1 results here, but has 0 names"),
        (Moment([], [Detector(["lost"])]), "'lost', which was never measured"),
        (Moment([], [Detector([], ["sent"])]), "'sent', which was only once measured"),
        (Repeat(2, [Moment([Operation("M", [0], ["a"])], [Detector(["sent"])])]), "different distances"),
    ],
)
def test_mistakes_are_named(part, message):
    with pytest.raises(InputError, match=message):
        teleport(part).circuit()


def test_an_experiment_shows_only_its_size():
    assert repr(Experiment([(0, 0), (1, 0)], [Moment([])] * 500)) == "Experiment(2 sites, 500 moments)"
