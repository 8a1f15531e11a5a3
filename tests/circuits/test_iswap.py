import pytest
import stim
from circuits.random_circuits import NATIVE, circuits
from hypothesis import given, settings

from routing_codes import InputError, compile_to_iswap


@settings(max_examples=80)
@given(circuits(NATIVE))
def test_the_compiled_circuit_has_the_same_flows(circuit):
    # The last gate keeps any qubit from ending in a measurement, after which its basis is left turned.
    circuit += stim.Circuit("X 0 1 2 5")
    compiled = compile_to_iswap(circuit)
    # Stim lists some false generators for a line such as MR 0 0.
    assert compiled.has_all_flows([flow for flow in circuit.flow_generators() if circuit.has_flow(flow)])
    assert compiled.get_detector_coordinates() == circuit.get_detector_coordinates()
    for line in compiled.flattened():
        gate = stim.gate_data(line.name)
        if gate.is_two_qubit_gate:
            assert line.name in ("ISWAP", "II") or all(
                not t.is_qubit_target for t in line.targets_copy()[::2]
            )
        elif gate.is_reset or gate.produces_measurements:
            assert line.name in ("R", "M", "MR", "MPAD")


def test_loops_and_tags_stay():
    text = "REPEAT[all] 1000000000 {\nMRX[a] 0\nTICK\nCZSWAP[b] 0 1\nTICK[c]\n}\n"
    text += "REPEAT 1000000001 {\nH 0\nTICK\n}"
    compiled = str(compile_to_iswap(stim.Circuit(text)))
    assert all(part in compiled for part in ("REPEAT[all] 999999999", "MR[a] 0", "ISWAP[b] 0 1", "TICK[c]"))
    assert len(compiled) < 400


def test_an_observable_of_paulis_sees_the_original_basis():
    circuit = stim.Circuit("RX 0\nR 1\nTICK\nCXSWAP 0 1\nOBSERVABLE_INCLUDE(0) X0 X1\nTICK\nH 0")
    assert compile_to_iswap(circuit).detector_error_model().num_observables == 1


@pytest.mark.parametrize("line", ["CX 0 1", "CZ rec[-1] 0 1 2", "SWAP 0 1", "MXX 0 1", "MPP X0", "SPP Z0*Z1"])
def test_other_gates_are_refused_by_name(line):
    with pytest.raises(InputError, match=f"uses {line.split()[0]},"):
        compile_to_iswap(stim.Circuit(f"M 0\n{line}"))


def test_a_noisy_circuit_is_refused():
    with pytest.raises(InputError, match="already noisy"):
        compile_to_iswap(stim.Circuit("X_ERROR(0.1) 0"))
