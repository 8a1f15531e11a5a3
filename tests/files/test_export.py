import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from codes.oracles import dense, rank
from scipy.io import mmread

from routing_codes.codes import CssCode
from routing_codes.distance import Distance, code_distance
from routing_codes.distance.witnessed_export import export_code
from routing_codes.errors import InputError
from routing_codes.files import load, load_code

# Shor's construction on two blocks of three: the lightest X operator has weight 3, the lightest Z one 2.
LOPSIDED = CssCode(6, [range(6)], [(0, 1), (1, 2), (3, 4), (4, 5), ()])


def repetition(n):
    return CssCode(n, [], [(qubit, qubit + 1) for qubit in range(n - 1)])


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def entry_of(code, **options):
    """The challenge entry, once its witnesses have passed a dense check."""
    export_code(code, "a.json", format="challenge", workers=1, **options)
    entry = json.loads(Path("a.json").read_text())
    for side, stabilizers, checks in (("X", code.hx, code.hz), ("Z", code.hz, code.hx)):
        claim = entry["distance"][side]
        operator = np.isin(np.arange(code.n), claim["witness"]).astype(int)
        assert operator.sum() == claim["value"] >= entry["distance"]["d"]
        assert not (dense(checks) @ operator % 2).any()
        assert rank([*dense(stabilizers), operator]) > rank(dense(stabilizers))
    return entry


@pytest.mark.parametrize("source", ["54-8-6", "bb-72-12-6", "surface-2"])
@pytest.mark.parametrize(
    ("format", "path"),
    [("npz", "a.npz"), ("mtx", "a.mtx"), ("mtx", "."), ("challenge", "a.json"), ("challenge", "a.json.gz")]
    + [(format, "bare") for format in ("npz", "mtx", "challenge")],
)
def test_each_format_reads_back(cli, source, format, path):
    written = cli("export", source, "--format", format, "-o", path, "--workers", 1, "--json").json
    assert sorted(map(Path, written["paths"])) == sorted(Path().iterdir())
    assert load(path) == load(written["paths"][-1]) == load_code(source).css


def test_the_matrices_work_in_other_libraries():
    from ldpc import mod2

    code = load_code("100-8-10")
    export_code(code, "a.npz", format="npz")
    with np.load("a.npz") as arrays:
        pairs = [(arrays["hx"], arrays["hz"]), map(mmread, export_code(code, "a.mtx", format="mtx"))]
    for hx, hz in pairs:
        assert hx.shape[1] - mod2.rank(hx) - mod2.rank(hz) == 8


def test_each_side_has_its_own_witness():
    entry = entry_of(LOPSIDED, authors=["First", " Second "])
    claims = [(entry["distance"][side]["value"], entry["distance"][side]["confidence"]) for side in "XZ"]
    assert (entry["name"], claims) == ("[[6,1,2]]", [(3, "exact"), (2, "exact")])
    assert entry["provenance"]["authors"] == ["First", "Second"]


def test_an_unproven_distance_is_a_bound(monkeypatch):
    # The randomised method leaves bounds as a time-out does, whatever the machine's speed.
    monkeypatch.setattr(
        "routing_codes.distance.witnessed_export.code_distance",
        partial(code_distance, method="bposd", trials=3),
    )
    entry = entry_of(load_code("54-8-6"))
    assert {entry["distance"][side]["confidence"] for side in "XZ"} == {"upper_bound"}
    assert entry["name"].startswith("[[54,8,<=")


def test_no_entry_without_a_witness(monkeypatch):
    monkeypatch.setattr(
        "routing_codes.distance.witnessed_export.code_distance", lambda *_, **__: Distance(1, None, None)
    )
    with pytest.raises(InputError, match="no X witness"):
        entry_of(LOPSIDED)


def test_entries_fit_the_schema(public_data):
    from jsonschema import Draft202012Validator

    schema = Draft202012Validator(json.loads((public_data / "code.schema.json").read_text()))
    codes = [
        LOPSIDED,
        load(public_data / "7-1-3.json"),
        *map(load_code, ["54-8-6", "bb-72-12-6", "surface-3"]),
    ]
    for code in codes:
        assert list(schema.iter_errors(entry_of(code))) == []


def test_the_largest_entry_fits_the_schema_and_no_larger_one_would(public_data):
    from jsonschema import Draft202012Validator

    schema = Draft202012Validator(json.loads((public_data / "code.schema.json").read_text()))
    code = CssCode(700, [], [range(32), *repetition(700).z_checks])
    export_code(code, "a.json", format="challenge", proof_timeout_s=0.5, workers=1)
    entry = json.loads(Path("a.json").read_text())
    assert list(schema.iter_errors(entry)) == [] and load("a.json") == code
    assert not schema.is_valid(entry | {"n": 701})


def test_a_larger_entry_that_release_2_wrote_still_loads():
    assert load(Path(__file__).with_name("challenge_701_v2.json.gz")) == repetition(701)


def test_only_a_later_schema_may_have_unknown_keys():
    entry = entry_of(LOPSIDED) | {"novel": 1}
    Path("a.json").write_text(json.dumps(entry))
    with pytest.raises(InputError, match="novel"):
        load("a.json")
    Path("a.json").write_text(json.dumps(entry | {"schema_version": "0.4"}))
    assert load("a.json").k == 1


def test_a_missing_author_is_pointed_out(cli):
    assert "--author" in cli("export", "surface-2", "--format", "challenge", "-o", "a.json").err
    assert json.loads(Path("a.json").read_text())["provenance"]["authors"] == ["unspecified"]


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (repetition(701), {}, "701 qubits, but the challenge's limit is 700"),
        (CssCode(40, [range(33)], []), {}, "33 qubits in one check"),
        (CssCode(2, [(0, 1)] * 10_001, []), {}, "10,001 checks"),
        (CssCode(1, [(0,)], []), {}, "k = 0"),
        (LOPSIDED, {"authors": [" "]}, "empty"),
        (LOPSIDED, {"timeout_s": -1}, "-1"),
        (LOPSIDED, {"format": "npz", "authors": ["A"]}, "no place for authors"),
        (LOPSIDED, {"format": "npy"}, "did you mean npz"),
        (CssCode(25_000, [()] * 20_000, []), {"format": "npz"}, "use MatrixMarket"),
    ],
)
def test_a_refusal_keeps_the_old_file(code, options, message):
    Path("old").write_text("good")
    with pytest.raises(InputError, match=message):
        export_code(code, "old", **{"format": "challenge"} | options)
    assert Path("old").read_text() == "good"


@pytest.mark.parametrize(
    ("source", "format", "path", "cause"),
    [
        ("a.stim", "npz", "a.npz", "needs a code or its check matrices"),
        ("54-8-6", "npz", "absent/a.npz", "absent/a.npz: No such file"),
        ("54-8-6", "challenge", "absent/a.json", "absent/a.json: No such file"),
        ("54-8-6", "challenge", "a.npz", "read back"),
    ],
)
def test_bad_input_exits_2(cli, source, format, path, cause):
    Path("a.stim").write_text("H 0")
    status, out, err = cli("export", source, "--format", format, "-o", path)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_pair_is_replaced_whole_or_not_at_all():
    Path("a_hx.mtx").write_text("good")
    Path("a_hz.mtx").mkdir()
    with pytest.raises(IsADirectoryError, match="a_hz"):
        export_code(LOPSIDED, "a.mtx", format="mtx")
    assert Path("a_hx.mtx").read_text() == "good"
