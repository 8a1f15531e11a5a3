"""A planar code goes through the commands like any other."""

import json
from pathlib import Path

import pytest
import stim

from routing_codes import InputError, load, load_code, read_rates

SMALL = "planar (1,0)x3 (0,1)x3: N2ESEN2"
PRUNED = (
    "planar (1,0)x3 (0,1)x7 -X(0..1,-2)(0,-1)(0..1,0)(0,1)(0..1,2)(0,3)(0,4)(0..1,5)(0,6)(0..1,7)(0..2,8) "
    "-Z(1..2,0)(1,1)(1..2,2)(1,3)(1,4)(1,5)(1..4,6) rerouted flipped(6,0): (3,0) N2 S N2 (-2,-1) E"
)
SQUARE = [[i, j] for i in range(4) for j in range(4)]
STORED = Path(__file__).with_name("planar_route_v1.json")


@pytest.mark.parametrize(
    ("text", "layers"),
    [
        (SMALL, 1),
        ("planar (1,-1)x10 (1,2)x12: (-2,1) (-2,1) E3 N2", 2),
        ("planar (1,-5)x8 (1,-3)x7: N E (3,0) N (3,0) E N", None),
    ],
)
def test_info_counts_every_qubit_and_the_layers_of_wiring(cli, text, layers):
    facts, code = cli("info", text, "--json").json, load_code(text)
    assert facts["qubits"] == facts["n"] + code.hx.shape[0] + code.hz.shape[0] + facts["helpers"]
    assert facts["straight_layers"] == layers
    assert f"{facts['helpers']} helpers" in cli("info", text).out


def test_results_have_the_planar_family_and_count_the_helpers(cli, tmp_path):
    options = "-p", 0.004, "--rounds", 2, "--max-shots", 100, "--workers", 1, "--out", tmp_path / "a.csv"
    assert cli("simulate", SMALL, *options).status == 0
    (rate,) = read_rates(tmp_path / "a.csv")
    assert (rate.metadata["family"], rate.metadata["qubits"]) == ("planar", len(load_code(SMALL).sites))


@pytest.mark.parametrize("source", [SMALL, PRUNED, STORED, "18x8+12: NE3N", "18x4: NE3N / (0,5) E3 N"])
def test_a_route_file_reads_back(cli, tmp_path, source):
    assert cli("export", source, "--format", "route", "-o", tmp_path / "a.json").status == 0
    assert load(tmp_path / "a.json") == load_code(source)


def test_a_pruned_patch_goes_through_the_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = load_code(PRUNED)
    dead = code.couplers[40]
    Path("device.json").write_text(json.dumps({"dead_couplers": [[code.sites[site] for site in dead]]}))
    for options, unused in (
        ((), set()),
        (("--gates", "iswap"), set()),
        (("--device", "device.json"), {dead}),
    ):
        circuit = stim.Circuit(cli("circuit", PRUNED, "-p", 0.001, "--rounds", 2, *options).out)
        gates = [op for op in circuit.flattened() if op.name in ("CXSWAP", "ISWAP", "CX")]
        pairs = {tuple(sorted(t.value for t in pair)) for op in gates for pair in op.target_groups()}
        assert pairs <= set(code.couplers) - unused and (unused or pairs == set(code.couplers))
        assert circuit.detector_error_model().num_observables == code.k
    assert cli("export", PRUNED, "--format", "npz", "-o", "a.npz").status == 0
    assert (load("a.npz").hx != code.hx).nnz == 0
    assert cli("chip", PRUNED, "--placement", "sheared", "--workers", 1, "-o", "chip.json").status == 0
    assert len(json.loads(Path("chip.json").read_text())["qubits"]) == len(code.sites)


def test_a_stored_route_file_opens():
    code = load_code(STORED)
    assert (code.n, code.k, len(code.sites)) == (132, 6, 327)


def test_a_route_file_may_list_its_cells(tmp_path):
    code, path = load_code(SMALL), tmp_path / "cells"
    x_cells, z_cells = json.dumps(code.x_cells), json.dumps(code.z_cells)
    path.write_text(f'v = "N2ESEN2"\nx_cells = {x_cells}\nz_cells = {z_cells}')
    assert load_code(path).schedule == code.schedule


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"planar": "(1,0)x3 (0,1)x3", "version": 2, "holes": []}, "version 2"),
        ({"planar": "(1,0)x3 (0,1)x3", "twist": 2}, "do not go together"),
        ({}, "for a patch the key 'planar'"),
        ({"planar": [3, 3]}, "must be text"),
        ({"x_cells": [[0, 0]]}, "lacks the key 'z_cells'"),
        ({"x_cells": [[0, 0, 1]], "z_cells": [[0, 0]]}, "entry 1 of x_cells"),
        ({"x_cells": [[0, 0]], "z_cells": [[0, 0]], "unrepaired": "no"}, "true or false"),
        ({"x_cells": SQUARE, "z_cells": SQUARE}, "light logical"),
    ],
)
def test_a_bad_route_file_is_refused(tmp_path, keys, cause):
    (tmp_path / "a.json").write_text(json.dumps({"v": "N2ESEN2"} | keys))
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "a.json")


def test_only_a_routing_code_has_a_route_file(cli, tmp_path):
    outcome = cli("export", "surface-3", "--format", "route", "-o", tmp_path / "a.json")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
