import json
import shutil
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
from routing_codes.distance import proof_check, subjects

HERE = Path(__file__).parent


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


def test_each_kind_reads_back_and_is_proven_only_by_a_new_search(certificates):
    for kind, (path, distance) in certificates.items():
        checked, searched = verify_certificate(path), verify_certificate(path, search=True, workers=1)
        assert checked == searched == distance
        assert [d.lower_bound for d in (distance, checked, searched)] == ["proven", "as recorded", "proven"]
        assert checked.kind == ("code" if kind == "code" else "circuit")


@pytest.mark.parametrize(
    ("name", "expected"), {"routing": 3, "bicycle": 3, "bicycle_later_round": 6, "code": 4, "stim": 3}.items()
)
def test_certificates_of_release_1_verify_and_resume(cli, tmp_path, name, expected):
    path = Path(shutil.copy(HERE / "release_1" / f"{name}.json", tmp_path))
    assert str(verify_certificate(path)) == str(expected)
    document = json.loads(path.read_text())
    problem = document["problem"]
    if name == "stim":
        (tmp_path / "memory.stim").write_text(problem["text"])
        arguments = [tmp_path / "memory.stim"]
    else:
        arguments = ["dir-36-4-4"] if name == "code" else [problem["route"], "--circuit"]
        arguments += ["--basis", *problem["bases"]] * (len(problem["bases"]) == 1)
    # As if the run had been stopped one weight short.
    for proof in document["proofs"]:
        proof["excluded_weight"] = expected - 2
    path.write_text(json.dumps(document | {"lower": expected - 1}))
    resumed = cli("distance", *arguments, "--certificate", path, "--workers", 1, "--json").json
    assert (resumed["lower"], resumed["exact"], resumed["lower_bound"]) == (expected, True, "proven")
    assert resumed["witness"] == document["witness"] and verify_certificate(path).exact


def test_checking_does_not_depend_on_the_basis_split(certificates, monkeypatch):
    monkeypatch.setattr(subjects, "linked_parts", None)
    for path in certificates["stim"][0], HERE / "release_1" / "stim.json":
        assert verify_certificate(path).lower == 3


def test_empty_proofs_are_refused_and_the_file_is_kept(cli, tmp_path):
    path = Path(shutil.copy(HERE / "edited_certificate.json", tmp_path))
    for arguments in (["verify", path], ["distance", "54-8-6", "--certificate", path]):
        outcome = cli(*arguments)
        assert (outcome.status, outcome.out) == (2, "") and "not about the stated problem" in outcome.err
    assert path.read_bytes() == (HERE / "edited_certificate.json").read_bytes()


def test_the_output_says_what_is_certified(cli, certificates):
    one_sided = HERE / "one_sided_certificate.json"
    assert "distance, X basis only  5 (lower bound as recorded)" in cli("verify", one_sided).out
    assert "distance, X basis only  5 (proven)" in cli("verify", one_sided, "--search").out
    answer = cli("verify", one_sided, "--json").json
    assert (answer["kind"], answer["bases"], answer["lower_bound"]) == ("code", ["x"], "as recorded")
    text = cli("verify", certificates["circuit"][0]).out
    assert "circuit distance" in text and str(load_code("dir-36-4-4")) in text and "proven" not in text
    rerun = cli("distance", "110-8-11", "--certificate", certificates["code"][0], "--json").json
    assert rerun["exact"] and rerun["lower_bound"] == "as recorded"


def test_a_raised_weight_is_never_proven(cli, certificates, tmp_path, monkeypatch):
    """The models and the witness are genuine, so only finding a lighter witness shows the claim false."""
    document = json.loads(certificates["code"][0].read_text())
    checks = document["problem"][document["basis"] + "_checks"]
    heavier = sorted(max((set(document["witness"]) ^ set(check) for check in checks), key=len))
    for proof in document["proofs"]:
        proof["excluded_weight"] = len(heavier) - 1
    path = tmp_path / "forged.json"
    path.write_text(json.dumps(document | {"witness": heavier, "lower": len(heavier), "upper": len(heavier)}))
    assert "certificate is false" in cli("verify", path).err
    monkeypatch.setattr(proof_check, "_INFORMATION_SETS", 0)
    assert verify_certificate(path).lower_bound == "as recorded"
    assert "certificate is false" in cli("verify", path, "--search").err
    path.write_text(json.dumps(document | {"witness": None, "lower": len(heavier), "upper": None}))
    outcome = cli("distance", "110-8-11", "--certificate", path)
    assert outcome.status == 2 and "certificate is false" in outcome.err


def test_a_check_cut_short_claims_nothing(cli, certificates, monkeypatch):
    path = certificates["circuit"][0]
    before = path.read_bytes()
    assert "time-out ended" in cli("verify", path, "--timeout", 0).err
    monkeypatch.setattr("routing_codes.runs.budget._LEAST_CHECKING_S", 0)
    assert circuit_distance(load_code("dir-36-4-4"), certificate=path, timeout_s=0).lower == 1
    assert path.read_bytes() == before


def test_checking_needs_no_search_kernel(certificates):
    script = (
        "import sys; sys.modules['routing_codes.minweight._minweight'] = None\n"
        "from routing_codes.cli import main; main(['verify', sys.argv[1], '--json'])"
    )
    done = subprocess.run([sys.executable, "-c", script, certificates["code"][0]], capture_output=True)
    assert json.loads(done.stdout)["upper"] == 11


def swap_first_two(numbers):
    numbers[:2] = numbers[1::-1]


def a_check_as_witness(document):
    document.update(witness=document["problem"][document["basis"] + "_checks"][0], upper=7)


def proof_with(**changes):
    return lambda document: document["proofs"][0].update(changes)


def drop_a_fault(document):
    proof = document["proofs"][0]
    proof.update(detectors=proof["detectors"][1:], observables=proof["observables"][1:])


def hide_the_observables(document):
    proof = document["proofs"][0]
    proof["observables"] = [[] for _ in proof["observables"]]


def shift_a_row(document):
    rows = document["proofs"][0]["detector_rows"]
    rows[rows.index(0)] = 99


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
        *((kind, drop_a_fault, "stated problem") for kind in ("code", "circuit", "stim", "dem")),
        *((kind, hide_the_observables, "stated problem") for kind in ("code", "circuit", "dem")),
        ("code", lambda d: d["proofs"][1].update(d["proofs"][0], basis="z"), "stated problem"),
        ("code", lambda d: d["proofs"].append(d["proofs"][0]), "another of the problem's bases"),
        ("code", proof_with(basis=None), "another of the problem's bases"),
        ("code", lambda d: d["problem"].update(bases=["x", "x"]), "one of each"),
        ("code", proof_with(technique="search (proven)"), "unknown technique"),
        ("code", proof_with(excluded_weight=-5), "0 or more"),
        ("code", proof_with(folded_rounds=2), "no rounds to fold"),
        ("circuit", proof_with(folded_rounds=None), "whole cycles"),
        ("circuit", proof_with(folded_rounds=1), "whole cycles"),
        ("circuit", proof_with(folded_rounds=0), "out of range"),
        ("circuit", proof_with(folded_rounds=10**6), "memory limit"),
        (
            "circuit",
            lambda d: [p.update(excluded_weight=4) for p in d["proofs"]] + [d.update(lower=5)],
            "false",
        ),
        ("dem", shift_a_row, "stated problem"),
        ("dem", proof_with(detector_rows=[0]), "a row for each"),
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
