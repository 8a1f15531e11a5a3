"""The replay on a schedule written out by hand, and on every way of breaking it."""

from dataclasses import replace

import pytest

from routing_codes.codes import CheckQubit, Gate, Schedule
from routing_codes.codes.schedule import layered_round
from routing_codes.hardware.atoms import AtomSettings
from routing_codes.hardware.atoms.replay import ReplayError, replay
from routing_codes.hardware.atoms.steps import AodStep, AtomStage

# Checks 0 and 1 come down to data atoms 2 and 3; data atom 4 only watches.
ATOMS = [(0, 20), (12, 20), (0, 0), (12, 0), (24, 10)]
GATES = ((0, 2), (1, 3))
DOWN = AodStep((0, 1), ((0, 12), (0, 12)), ((20,), (3,)))


def circuit(*kinds):
    checks = [CheckQubit(0, "x", 0), CheckQubit(1, "x", 1)]
    layers = [[Gate(kind, a, b, (0, 1)) for a, b in GATES] for kind in kinds]
    return Schedule(tuple((i, 0) for i in range(5)), (layered_round(checks, layers, checks, (2, 3, 4)),))


def run(step=DOWN, *, atoms=ATOMS, gates=GATES, back=None):
    cycle = AtomStage((step,), gates), AtomStage((step.backward(),) if back is None else back, ())
    replay(circuit("CX"), atoms, [cycle], AtomSettings())


def test_a_swap_relabels_the_atoms():
    def cycle(second):
        return AtomStage((DOWN,), GATES), AtomStage((), second), AtomStage((DOWN.backward(),), ())

    replay(circuit("CX", "CX"), ATOMS, [cycle(GATES)], AtomSettings())
    replay(circuit("CXSWAP", "CX"), ATOMS, [cycle(((2, 0), (3, 1)))], AtomSettings())
    with pytest.raises(ReplayError, match="stage 2: the gates listed"):
        replay(circuit("CXSWAP", "CX"), ATOMS, [cycle(GATES)], AtomSettings())


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"rows_um": ((20,), (5,))}, "atoms 0 and 2 have a gate but do not meet"),
        ({"rows_um": ((20,), (1,))}, "within 2 µm of atom 2"),
        ({"rows_um": ((20,), (-3,))}, "within 2 µm of atom 2"),
        ({"rows_um": ((21,), (3,))}, "misses atom 0"),
        ({"rows_um": ((0, 20), (-9, 3))}, "catches a bystander, atom 2"),
        ({"rows_um": ((20, 21), (3, 9))}, "rows lose their order or come too close"),
        ({"rows_um": ((20,), (float("nan"),))}, "rows lose their order"),
        ({"rows_um": ((20,),)}, "two or more waypoints"),
        ({"columns_um": ((0, 12), (12, 0))}, "columns lose their order"),
        ({"columns_um": ((0, 12), (0,))}, "same number of columns"),
        ({"columns_um": ((0, 12, 25), (0, 12, 25))}, "within 2 µm of atom 4"),
        ({"atoms": (0,)}, "catches a bystander, atom 1"),
    ],
)
def test_a_broken_step_is_caught(change, fault):
    with pytest.raises(ReplayError, match=f"cycle 1, stage 1: .*{fault}"):
        run(replace(DOWN, **change))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"atoms": [*ATOMS[:4], (15, 0)]}, "atoms 3 and 4 meet but have no gate"),
        ({"atoms": ATOMS[:4]}, "4 atoms cannot hold 5 qubits"),
        ({"gates": GATES[:1]}, "not those of the code's circuit"),
        ({"gates": ((2, 0), (1, 3))}, "not those of the code's circuit"),
        ({"back": ()}, "stage 2: atoms 0 and 2 meet"),
        ({"back": (replace(DOWN, rows_um=((3,), (30,))),)}, "do not return"),
    ],
)
def test_a_broken_cycle_is_caught(change, fault):
    run()
    with pytest.raises(ReplayError, match=fault):
        run(**change)


def test_a_missing_layer_is_caught():
    with pytest.raises(ReplayError, match="a stage for each layer"):
        replay(circuit("CX"), ATOMS, [(AtomStage((), ()),)], AtomSettings())


def test_a_step_takes_two_transfers_and_its_longest_moves():
    step = AodStep((0,), ((0, 12), (0, 122), (0, 122)), ((0,), (0,), (27.5,)))
    assert step.legs_um == (110, 27.5)
    assert step.time_us(AtomSettings()) == pytest.approx(15 + 200 + 100 + 15)
