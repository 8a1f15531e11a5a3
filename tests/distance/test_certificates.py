import json
import subprocess
import sys
from pathlib import Path

import pytest

from routing_codes import (
    InputError,
    UniformNoise,
    circuit_distance,
    code_distance,
    load_code,
    memory_circuit,
    verify_certificate,
)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    circuit = memory_circuit(load_code("surface-3"), rounds=2, noise=UniformNoise(0.01))
    distances = {
        "code": code_distance(load_code("110-8-11"), certificate=folder / "code"),
        "circuit": circuit_distance(load_code("dir-36-4-4"), certificate=folder / "circuit"),
        "stim": circuit_distance(circuit, certificate=folder / "stim"),
        "dem": circuit_distance(circuit.detector_error_model(), certificate=folder / "dem"),
    }
    return {kind: (folder / kind, distance) for kind, distance in distances.items()}


def test_each_kind_reads_back(certificates):
    for path, distance in certificates.values():
        assert verify_certificate(path) == distance


def test_a_stored_version_1_certificate_still_opens():
    assert str(verify_certificate(Path(__file__).with_name("certificate_v1.json"))) == "3"


def test_checking_needs_no_search_kernel(certificates):
    script = (
        "import sys; sys.modules['routing_codes.distance._minweight'] = None\n"
        "from routing_codes.cli import main; main(['verify', sys.argv[1], '--json'])"
    )
    done = subprocess.run([sys.executable, "-c", script, certificates["code"][0]], capture_output=True)
    assert json.loads(done.stdout)["upper"] == 11


def swap_first_two(numbers):
    numbers[:2] = numbers[1::-1]


def a_check_as_witness(document):
    document.update(witness=document["problem"][document["basis"] + "_checks"][0], upper=7)


@pytest.mark.parametrize(
    ("kind", "forge", "cause"),
    [
        ("code", lambda d: d["witness"].pop(), "anticommutes"),
        ("code", a_check_as_witness, "product of checks"),
        ("code", lambda d: d["witness"].append(d["witness"][0]), "distinct qubits"),
        ("code", lambda d: d.update(upper=10), "do not fit"),
        ("code", lambda d: d["proofs"].pop(), "do not fit"),
        ("code", lambda d: swap_first_two(d["proofs"][0]["symmetries"][0]), "symmetry"),
        ("code", lambda d: swap_first_two(d["proofs"][1]["duality"]), "duality"),
        ("code", lambda d: d.update(version=2), "version 2"),
        ("code", lambda d: d.update(witnes=1), "did you mean witness"),
        ("code", lambda d: d.update(proofs=3), "must be a list"),
        ("code", lambda d: d.pop("format"), "not a distance certificate"),
        ("circuit", lambda d: d["witness"].pop(), "flips . detectors"),
        ("circuit", lambda d: d.update(witness=d["witness"] * 2), "flips no observable"),
        ("circuit", lambda d: d["witness"][0].update(qubits=[0, 2], pauli="XX"), "no operation"),
        ("circuit", lambda d: d["witness"][0].update(layer=99), "no round 0, layer 99"),
        ("circuit", lambda d: d["witness"][0].update(pauli="Q"), "one of X, Y and Z"),
        ("circuit", lambda d: d.update(rounds=10**9), "limit"),
        ("dem", lambda d: d.update(witness=[{"detectors": [], "observables": [0]}]), "does not have"),
        ("stim", lambda d: d["witness"].pop(), "witness is wrong"),
    ],
)
def test_forgeries_are_caught(certificates, tmp_path, kind, forge, cause):
    document = json.loads(certificates[kind][0].read_text())
    forge(document)
    (tmp_path / "forged.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        verify_certificate(tmp_path / "forged.json")


def test_another_problems_certificate_stays_untouched(cli, certificates):
    path = certificates["code"][0]
    before = path.read_bytes()
    for arguments in (["54-8-6"], ["110-8-11", "--circuit"], ["110-8-11", "--basis", "x"]):
        outcome = cli("distance", *arguments, "--certificate", path)
        assert outcome.status == 2 and "another problem" in outcome.err
    assert path.read_bytes() == before


def test_a_certificate_saved_on_windows_reads_the_same(certificates, tmp_path):
    path, distance = certificates["circuit"]
    (tmp_path / "saved.json").write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert verify_certificate(tmp_path / "saved.json") == distance
