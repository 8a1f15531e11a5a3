"""Circuits keep their text, by whose hash stored results are found. Memories on tori are pinned elsewhere."""

from functools import cache, partial

import pytest
from release_2.pins import pin, pinned, text_hash

from routing_codes import Device, UniformNoise, load_code, logical_operation, memory_circuit, repair_code

DEAD_SITE, DEAD_COUPLER = Device(dead_sites=[(2, 5)]), Device(dead_couplers=[((11, 0), (11, 5))])
SUBJECTS = {
    "planar code": lambda: load_code("tile-60-4-5"),
    "gauge repair": lambda: repair_code(load_code("54-8-6"), DEAD_SITE, method="gauge"),
    "detour repair": lambda: repair_code(load_code("54-8-6"), DEAD_COUPLER, method="detour"),
    "gadget": lambda: logical_operation(load_code("54-8-6"), "MZ"),
    "shift": lambda: logical_operation(load_code("54-8-6"), "shift(8,4)"),
    "H": lambda: logical_operation(load_code("54-8-6"), "H"),
    "CNOT": lambda: logical_operation(load_code("54-8-6"), "CNOT"),
}
# Release 2 put the wrong noise on gauge checks and a gadget's checks, which are measured and not reset.
NOISELESS = {"gauge repair", "gadget"}
# Release 2 made a gate's plain CX of two ISWAPs in another, equal way. It simulated no circuit in ISWAPs.
NOT_IN_ISWAPS = {"CNOT"}


@cache
def subject(name):
    return SUBJECTS[name]()


def hashes(name):
    build = partial(memory_circuit, subject(name)) if name == "planar code" else subject(name).circuit
    found = {f"{basis}, noiseless": build(rounds=3, basis=basis) for basis in "xz"}
    if name not in NOT_IN_ISWAPS:
        found["z, noiseless, iswap"] = build(rounds=3, gates="iswap")
    if name not in NOISELESS:
        found["x, uniform"] = build(rounds=3, basis="x", noise=UniformNoise(0.001))
    return {key: text_hash(circuit) for key, circuit in found.items()}


def record():
    pin("circuits", {name: hashes(name) for name in SUBJECTS})


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_circuit_keeps_its_text(name):
    assert hashes(name) == pinned("circuits")[name]
