"""The checker on small drawn layouts, each wrong in one way, and the guard against parked couplers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from routing_codes.hardware.chip import ChipLayout, ChipRules, Trace, layout_faults
from routing_codes.hardware.chip.optimiser import guarded_complexity

#     3
#   0 4 1
#     2
CELLS = [(2, 12), (22, 12), (12, 2), (12, 22), (12, 12)]


def trace(qubits, tier, *corners):
    """From one qubit by way of the corners to the other."""
    stops = np.array([(*CELLS[qubits[0]], 0), *corners, (*CELLS[qubits[1]], 0)])
    runs = [np.linspace(a, b, abs(b - a).max() + 1)[1:].round() for a, b in pairwise(stops)]
    return Trace(qubits, tier, np.concatenate([stops[:1], *runs]).astype(np.int32))


def layout(*traces, cells=CELLS, **rules):
    return ChipLayout(
        placement="drawn",
        grid="square",
        size_cells=(25, 25),
        names=tuple("01234"),
        cells=np.array(cells, np.int32),
        traces=traces,
        rules=ChipRules(**rules),
    )


def faults(*traces, **options):
    return layout_faults(layout(*traces, **options), [trace.qubits for trace in traces])


OVER_THE_MIDDLE = trace((0, 1), 1, (6, 12, 0), (6, 12, 1), (18, 12, 1), (18, 12, 0))
ROUND_THE_MIDDLE = trace((2, 3), 1, (15, 5, 0), (15, 19, 0))


def test_legal_layouts_pass():
    assert faults(OVER_THE_MIDDLE, ROUND_THE_MIDDLE, trace((0, 4), 0), trace((0, 3), 0)) == []
    assert faults(trace((0, 1), 2), trace((3, 4), 1)) == []


@pytest.mark.parametrize(
    ("traces", "fault"),
    [
        ([trace((0, 1), 0)], "tier 0, layer 0: coupler 0–1 runs over the pad or via of qubit 4"),
        ([trace((0, 1), 1)], "tier 1, layer 0: coupler 0–1 runs over the pad or via of qubit 4"),
        ([trace((2, 3), 1, (14, 4, 0), (14, 20, 0))], "runs over the pad or via of qubit 4"),
        ([OVER_THE_MIDDLE, trace((3, 4), 2)], "tier 1, layer 1: coupler 0–1 runs over the pad or via"),
        ([trace((0, 1), 2), trace((3, 4), 3)], "tier 2, layer 0: coupler 0–1 runs over the pad or via"),
        ([ROUND_THE_MIDDLE, trace((1, 4), 1)], "coupler 2–3 touches coupler 1–4"),
        ([OVER_THE_MIDDLE, trace((2, 3), 1, (17, 7, 0), (17, 17, 0))], "coupler 0–1 touches coupler 2–3"),
        ([trace((0, 4), 1), trace((0, 3), 1, (4, 13, 0))], "coupler 0–4 touches coupler 0–3"),
        ([replace(ROUND_THE_MIDDLE, tier=0)], "is not straight"),
        ([replace(OVER_THE_MIDDLE, tier=0)], "leaves its tier"),
        ([trace((0, 2), 1, (-1, 9, 0))], "leaves its tier"),
        ([replace(trace((0, 4), 0), qubits=(0, 1))], "does not join its qubits"),
        ([Trace((0, 4), 1, np.delete(trace((0, 4), 1).path, 5, axis=0))], "is broken"),
        ([Trace((0, 1), 1, np.delete(OVER_THE_MIDDLE.path, 5, axis=0))], "is broken"),
        ([trace((0, 4), 0), trace((0, 4), 1)], "two traces"),
    ],
)
def test_each_kind_of_fault_is_found(traces, fault):
    assert any(fault in found for found in faults(*traces))


def test_missing_and_extra_couplers_are_found():
    found = layout_faults(layout(trace((0, 4), 0)), [(4, 1)])
    assert found == ["coupler 1–4 has no trace", "the trace 0–4 is no coupler"]


def test_the_rules_are_those_of_the_layout():
    assert "more than 2 pieces" in faults(OVER_THE_MIDDLE, max_pieces=2)[0]
    assert "outside the stack" in faults(OVER_THE_MIDDLE, max_tiers=1)[0]
    assert "via of qubit 4" in faults(ROUND_THE_MIDDLE, clearance_cells=2)[0]
    assert "overhangs" in faults(ROUND_THE_MIDDLE, pad_cells=7)[0]
    assert "pads of qubits 0 and 4 touch" in faults(trace((1, 2), 0), cells=[*CELLS[:4], (5, 12)])[0]


def test_parking_a_short_coupler_lowers_the_score_but_not_the_guarded_one():
    long = Trace((0, 1), 1, np.zeros((400, 3), np.int32))
    honest = layout(trace((0, 4), 0), trace((3, 4), 0), long)
    parked = layout(trace((0, 4), 0), trace((3, 4), 2), long)
    lenient = ChipRules(optimistic=(5, 10, 4, 30))
    honest, parked = replace(honest, rules=lenient), replace(parked, rules=lenient)
    assert parked.complexity < honest.complexity
    assert guarded_complexity(parked) > guarded_complexity(honest) == pytest.approx(honest.complexity)
