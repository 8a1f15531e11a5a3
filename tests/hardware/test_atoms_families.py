"""Codes of a user's own family, whose checks do not move alike."""

import random
from dataclasses import dataclass, replace

import pytest

from routing_codes import Code, CssCode, InputError, PlanarCode, Torus, catalogue, load_code, schedule_atoms
from routing_codes.codes.schedule import CheckQubit, Gate, Schedule, Step, check_gate, layered_round
from routing_codes.hardware.atoms import AtomSettings
from routing_codes.hardware.atoms.visits import check_visits

HAMMING = [(0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6)]
STEANE = CssCode(7, HAMMING, HAMMING)


@dataclass(frozen=True)
class OwnCode(Code):
    css: CssCode = None
    schedule: Schedule = None
    torus: Torus | None = None


def scattered(css, seed, torus=None):
    """Qubits on random sites, with the X checks' gates and then the Z checks' in the first free layer."""
    rng, layers, checks = random.Random(seed), [], []
    plane = torus.sites if torus else [(x, y) for x in range(-2, 4) for y in range(5)]
    sites = rng.sample(list(plane), css.n + len(css.x_checks) + len(css.z_checks))
    for basis in "xz":
        busy = []
        for number, support in enumerate(css.checks(basis)):
            checks.append(qubit := CheckQubit(css.n + len(checks), basis, number))
            for data in rng.sample(list(support), len(support)):
                (x, y), (u, v) = sites[qubit.site], sites[data]
                free = [
                    layer for layer in busy if not {data, qubit.site} & {q for g in layer for q in g[1:3]}
                ]
                if not free:
                    busy += (free := [[]])
                free[0].append(check_gate("CX", qubit, data, (u - x, v - y)))
        layers += busy
    return OwnCode(css, Schedule(tuple(sites), (layered_round(checks, layers, checks, range(css.n)),)), torus)


def with_steps(code, change):
    first = code.schedule.rounds[0]
    rounds = (replace(first, steps=tuple(change(first.steps))),)
    return OwnCode(code.css, replace(code.schedule, rounds=rounds), code.torus)


def without_a_gate(steps):
    return [*steps[:2], replace(steps[2], gates=steps[2].gates[1:]), *steps[3:]]


OWN_CODES = {
    **{f"scattered {seed}": lambda seed=seed: scattered(STEANE, seed) for seed in range(4)},
    "on a torus": lambda: scattered(load_code("surface-3").css, 0, Torus(6, 4)),
    "no X checks": lambda: scattered(CssCode(4, [], [(0, 1), (1, 2), (2, 3)]), 0),
    "a planar code less a gate": lambda: with_steps(load_code("surface-3"), without_a_gate),
    "a bicycle code less a gate": lambda: with_steps(load_code("bb 3x2: 1 + x / 1 + y"), without_a_gate),
}


@pytest.mark.parametrize("name", OWN_CODES)
def test_checks_that_move_differently_get_a_schedule_that_passes_the_replay(name):
    code = OWN_CODES[name]()
    assert not check_visits(code).uniform
    tightest = AtomSettings(spacing_um=6.6, clearance_um=1.1, blockade_um=3)
    stages = schedule_atoms(code, settings=tightest).cycles[0]
    gates = [sorted(gate[1:3] for gate in layer) for layer in code.schedule.rounds[0].layers]
    assert [list(stage.gates) for stage in stages] == [*gates, []]


def test_the_built_in_families_keep_their_rigid_moves():
    names = [entry.name for entry in catalogue()][::4]
    assert all(check_visits(load_code(name)).uniform for name in [*names, "bb-72-12-6", "surface-4"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: [s[0], Step(gates=(Gate("CX", 7, 10, (1, 0)),)), *s[1:]], "between the qubits 7 and 10"),
        (lambda s: [s[0], Step(gates=(Gate("CX", 0, 1, (1, 0)),)), *s[1:]], "between the qubits 0 and 1"),
        (lambda s: [*s, *s], "after its measurement"),
        (lambda s: [replace(s[0], resets=s[0].resets[1:]), *s[1:]], "every qubit is a data qubit or"),
    ],
)
def test_what_visits_cannot_do_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        schedule_atoms(with_steps(scattered(STEANE, 0), change))


def test_a_helper_that_is_entangled_is_refused():
    """A flag qubit is such a helper: leaving it out would change the circuit."""
    code = scattered(STEANE, 0)
    with pytest.raises(InputError, match="entangles a helper"):
        schedule_atoms(OwnCode(CssCode(7, HAMMING[:2], HAMMING), code.schedule))


def test_a_layer_with_only_helpers_gates_takes_no_pulse():
    code = PlanarCode([(0, 1), (1, 0), (1, 0), (1, 0), (0, 1)], [(0, 0)], [(2, 0)])
    assert (code.depth, len(schedule_atoms(code).layers)) == (5, 3)
