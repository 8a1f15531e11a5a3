"""The score's model of one round, against Stim's model of the circuit."""

import numpy as np
import pytest

from routing_codes import Device, SI1000Noise, UniformNoise, load_code, repair_code
from routing_codes.devices import resolve_device
from routing_codes.repair.chances import Chances
from routing_codes.repair.one_round import OneRound
from routing_codes.repair.subsystem import Subsystem

CODE = load_code("surface-4")
DEVICE = Device(dead_sites=[CODE.schedule.sites[5]], sites=[{"at": CODE.schedule.sites[9], "idle": 1e-5}])


def one_round(repair, basis, noise):
    chances = Chances(resolve_device(repair.device, repair.code), noise).of(repair.plan, basis)
    return chances, OneRound(Subsystem(repair.plan), basis, chances)


@pytest.mark.kernel
@pytest.mark.parametrize("basis", "xz")
def test_the_beam_search_finds_failures_down_to_stims_lightest(basis):
    repair, noise = (
        repair_code(CODE, Device(dead_couplers=[((2, 3), (3, 3))]), method="gauge"),
        UniformNoise(1e-3),
    )
    subsystem, failures = Subsystem(repair.plan), one_round(repair, basis, noise)[1].likely_failures()
    for places in failures:
        faults = sum(1 << place for place in places)
        assert not any((faults & check).bit_count() % 2 for check in subsystem.checks[basis])
        assert any((faults & logical).bit_count() % 2 for logical in subsystem.logicals[basis])
    circuit = repair.circuit(rounds=4, noise=noise, basis=basis)
    assert min(map(len, failures)) == len(circuit.shortest_graphlike_error())


@pytest.mark.parametrize("noise", [UniformNoise(1e-6), SI1000Noise(1e-6)])
def test_the_chances_of_a_round_add_up_to_stims_chance_of_a_logical_flip(noise):
    repair = repair_code(CODE, DEVICE, method="gauge")
    for basis in "xz":
        chances, problem = one_round(repair, basis, noise)
        models = (
            repair.circuit(rounds=r, noise=noise, basis=basis, gates="cxswap").detector_error_model()
            for r in (2, 4)
        )
        errors = ([e for e in model.flattened() if e.type == "error"] for model in models)
        short, long = (sum(e.args_copy()[0] for e in each if "L0" in str(e)) for each in errors)
        assert np.isclose(2 * chances[problem.observables[:-1] != 0].sum(), long - short, rtol=1e-3, atol=0)
