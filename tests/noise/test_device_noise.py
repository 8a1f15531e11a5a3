from collections import defaultdict

import pytest

from routing_codes import Device, InputError, SI1000Noise, UniformNoise, load_code, memory_circuit
from routing_codes.devices import resolve_device
from routing_codes.noise import device_noise, noise_model

CODE = load_code("54-8-6")


def channels(device, model, code=CODE, **options):
    """The chances of each channel, by the coordinates that it acts on."""
    circuit = memory_circuit(
        code, rounds=3, noise=device_noise(resolve_device(device, code), model), **options
    )
    sites, found = circuit.get_final_qubit_coordinates(), defaultdict(set)
    for line in circuit.flattened():
        if line.name.startswith("DEPOLARIZE") or line.name.endswith("_ERROR"):
            for group in line.target_groups():
                where = sorted(tuple(sites[target.value]) for target in group)
                found["FLIP" if "ERROR" in line.name else line.name, *where].update(line.gate_args_copy())
    return found


@pytest.mark.parametrize("gates", ["cxswap", "iswap"])
def test_a_rate_replaces_the_models_at_its_place_and_nowhere_else(gates):
    device = Device(
        sites=[{"at": (0, 1), "measurement": 0.11, "reset": 0.12}],
        couplers=[{"between": ((1, 0), (0, 0)), "error": 0.13}],
    )
    ours, plain = (channels(d, SI1000Noise(0.001), gates=gates) for d in (device, Device()))
    assert ours == plain | {("FLIP", (0, 1)): {0.11, 0.12}, ("DEPOLARIZE2", (0, 0), (1, 0)): {0.13}}


def test_idling_keeps_the_models_own_timing():
    device, place = Device(sites=[{"at": (0, 0), "idle": 0.03}]), ("DEPOLARIZE1", (0, 0))
    # One-qubit gates take no time under uniform noise, so compiling them in adds no idle step.
    noise = device_noise(resolve_device(device, CODE), UniformNoise(0.001))
    steps = [str(memory_circuit(CODE, noise=noise, gates=g)).count("(0.03)") for g in ("cxswap", "iswap")]
    assert steps[0] == steps[1] > 0
    assert channels(device, SI1000Noise(0.001))[place] == {0.03, 0.002}
    gates = Device(sites=[{"at": (0, 0), "idle": 0.03, "one_qubit_gate": 0.04, "waiting": 0.05}])
    assert channels(gates, SI1000Noise(0.001), gates="iswap")[place] == {0.03, 0.04, 0.05}


@pytest.mark.parametrize("name", ["54-8-6", "dir-48-12-4", "found-48-8-6", "bb-72-12-6", "surface-3"])
def test_a_coupler_across_the_seam_is_long_only_if_its_vector_is(name):
    code = load_code(name)
    wrap = code.torus.wrap if code.torus else tuple
    for (channel, *ends), chances in channels(
        Device(long_coupler_factor=3), UniformNoise(0.01), code
    ).items():
        x, y = ends[0]
        neighbours = {wrap((x + a, y + b)) for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1))}
        assert chances == ({0.03} if channel == "DEPOLARIZE2" and ends[1] not in neighbours else {0.01})


def test_the_factor_follows_p_and_spares_a_measured_coupler():
    measured, other = ((0, 1), (3, 1)), ((0, 3), (3, 3))
    device = Device(long_coupler_factor=4, couplers=[{"between": measured, "error": 0.001}])
    noise = device_noise(resolve_device(device, CODE), UniformNoise(0.01))
    lines = str(memory_circuit(CODE, rounds=1, noise=noise_model(noise, 0.02)))
    assert "DEPOLARIZE2(0.08)" in lines and "DEPOLARIZE2(0.001)" in lines and "(0.01)" not in lines
    found = channels(device, UniformNoise(0.01))
    assert (found["DEPOLARIZE2", *measured], found["DEPOLARIZE2", *other]) == ({0.001}, {0.04})
    with pytest.raises(InputError, match=r"long_coupler_factor = 4 raises .* from 0.2 to 0.8"):
        channels(device, UniformNoise(0.2))


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        (Device(dead_sites=[(18, 0)]), "site (18,0), which the code lacks"),
        (Device(sites=[{"at": (0, -1), "idle": 0}]), "site (0,-1), which the code lacks"),
        (Device(dead_couplers=[((0, 0), (5, 5))]), "(0,0)-(5,5), which the code lacks; (0,0) is coupled to"),
        (Device(couplers=[{"between": ((0, 0), (0, 6)), "error": 0}]), "(0,6) in the coupler (0,0)-(0,6)"),
    ],
)
def test_a_part_that_the_code_lacks_is_refused_by_name(device, cause):
    with pytest.raises(InputError) as refusal:
        resolve_device(device, CODE)
    assert cause in str(refusal.value)
