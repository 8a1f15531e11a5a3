import hashlib

import pytest

from routing_codes import PlanarCode, load_code, memory_circuit
from routing_codes.codes.torus import unsigned

PATCHES = ["planar (0,1)x2 (1,1)x3: N2 W (2,-1) E (2,-1) E N2", "planar (1,0)x3 (0,1)x3: N2ESEN2"]


def real_gates(code):
    """Each gate between a check and a data qubit: its layer, its two sites, and the qubits on them."""
    schedule, helpers = code.schedule, set(code.helpers)
    holder = dict(zip(schedule.data_sites, code.data_homes, strict=True))
    holder |= {q.site: None if q in helpers else (q.basis, q.check) for q in schedule.check_qubits}
    gates = set()
    for t, layer in enumerate(schedule.rounds[0].layers):
        touched = [site for gate in layer for site in (gate.control, gate.target)]
        assert len(touched) == len(set(touched))
        for _, a, b, _ in layer:
            if holder[a] and holder[b]:
                gates.add((t, schedule.sites[a], schedule.sites[b], holder[a], holder[b]))
            holder[a], holder[b] = holder[b], holder[a]
    return gates


@pytest.mark.parametrize("text", PATCHES)
def test_only_idle_qubits_move_otherwise(text):
    plain = load_code(text)
    code = load_code(text.replace(":", " Rerouted :"))
    assert code == plain.with_rerouting() == load_code(str(code)) != plain
    assert code.with_cells(code.x_cells, code.z_cells) == code
    assert real_gates(code) == real_gates(plain)
    assert set(code.sites) <= set(plain.sites) and code.degree <= plain.degree
    steps = {unsigned(step) for step in code.v}
    assert {unsigned(vector) for vector in code.schedule.couplers.values()} <= steps
    for basis in "xz":
        shots = memory_circuit(code, rounds=3, basis=basis).compile_detector_sampler(seed=1)
        assert not shots.sample(32, append_observables=True).any()


def test_the_paths_stay_as_released():
    """Stored results are found by their circuit's text."""
    plain = load_code(PATCHES[0])
    code = PlanarCode(plain.v, plain.x_cells, plain.z_cells, rerouted=True)
    assert len(code.sites) < len(plain.sites)
    assert hashlib.sha256(repr(code.schedule.rounds[0].layers).encode()).hexdigest()[:12] == "9fafd7ed2524"
