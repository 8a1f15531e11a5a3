"""A unit's proofs against Stim's error models and the general search, its file, and its design."""

import csv
import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

import routing_codes as rc
from routing_codes.algebra.gf2 import pack
from routing_codes.circuits import FaultModel
from routing_codes.logical.surgery.proof import model_of
from routing_codes.logical.surgery.search import Effort, any_lighter
from routing_codes.logical.unit import UnitMeasurement, shipped_units
from routing_codes.logical.unit.cases import CutCases
from routing_codes.logical.unit.file import unit_text
from routing_codes.logical.unit.graphs import PortGraph
from routing_codes.logical.unit.proof import detector_rows, light_failure, measurement_faults
from routing_codes.logical.unit.timetable import TimetableSearch, require_sound
from routing_codes.logical.unit.unit import ORIGINALS
from routing_codes.logical.unit.widening import without_narrow_cuts
from routing_codes.runs.budget import Budget

SAMPLE = Path(__file__).with_name("unit_version_1.json")
NOISE = rc.UniformNoise(1e-3)


@pytest.fixture(scope="module")
def unit():
    return rc.load_unit(SAMPLE)


def rescheduled(unit, name, seed, **changes):
    unit = replace(unit, **changes)
    timetable = TimetableSearch(unit._merge(name), unit.code.depth, Random(seed)).draw()
    return UnitMeasurement(replace(unit, timetables={name: timetable}), name)


@pytest.mark.parametrize(("name", "basis"), [("ports:YY", "x"), ("bridge:XX", "z"), ("factory:X", "x")])
def test_the_traced_faults_are_those_that_stim_finds_in_a_longer_circuit(unit, name, basis):
    measurement = UnitMeasurement(unit, name)
    model = measurement.circuit(rounds=5, basis=basis, noise=NOISE).detector_error_model()
    rows, roles = detector_rows(measurement._line(4, None, perfect=False)[0])
    row_of = {d: rows.get((x, y, t % 2)) for d, (x, y, t, _) in model.get_detector_coordinates().items()}
    watched = {d: row for d, row in row_of.items() if row is not None and roles[row] in (basis, "cycle")}
    faults = FaultModel.from_error_model(model)
    found = {
        (pack(watched[d] for d in detectors if d in watched), pack(observables))
        for detectors, observables in zip(faults.detectors, faults.observables, strict=True)
    }
    assert found | {(0, 0)} == {fault[:2] for fault in measurement_faults(measurement)[basis]}


def test_searching_from_the_edges_finds_what_searching_from_everywhere_does(unit):
    weights = set()
    for name, seed, width in [
        ("ports:IX", 0, 7),
        ("ports:XX", 1, 5),
        ("factory:Z", 2, 7),
        ("bridge:XX", 3, 6),
    ]:
        measurement = rescheduled(unit, name, seed, width=width)
        [own] = measurement_faults(measurement).values()
        lower, _ = any_lighter(model_of(own, (fault[:2] for fault in own))[0], 7, Effort(1e9), Budget())
        assert len(light_failure(measurement, 7, Budget())) == lower % 7
        weights.add(lower)
    assert weights == {5, 6, 7}


@pytest.mark.parametrize("name", ["ports:XZ", "bridge:XZ"])
def test_a_narrow_bridge_fails_in_a_way_that_neither_basis_sees(unit, name):
    measurement = rescheduled(unit, name, 0, width=3)
    assert not light_failure(measurement, 5, Budget(), is_quick=True)
    assert not light_failure(measurement, 3, Budget())
    assert len(light_failure(measurement, 4, Budget())) == 3
    circuit = measurement.complete_circuit(noise=NOISE, rounds=6)
    limits = {
        "dont_explore_edges_with_degree_above": 2,
        "dont_explore_detection_event_sets_with_size_above": 2,
    }
    found = circuit.search_for_undetectable_logical_errors(
        **limits, dont_explore_edges_increasing_symptom_degree=True
    )
    assert len(found) == 3


def test_one_search_across_two_blocks_agrees_with_the_cases(unit):
    measurement = rescheduled(unit, "bridge:XZ", 1, width=4)
    faults, merge = measurement_faults(measurement), measurement.unit._merge("bridge:XZ")
    assert not light_failure(measurement, 5, Budget(), is_quick=True)
    assert len(light_failure(measurement, 5, Budget())) == 4
    assert [len(CutCases(merge, faults, below, Budget()).failure()) for below in (4, 5)] == [0, 4]


def test_a_patch_keeps_its_distance_once_its_lines_are_added_up(unit):
    faults = measurement_faults(UnitMeasurement(unit, "factory:X"))["z"]
    model, _ = model_of(faults, (fault[:2] for fault in faults))
    assert any_lighter(model, 5, Effort(1e9), Budget()) == (5, ())


def test_a_vertex_may_not_meet_all_its_edges_first(unit):
    merge, timetable = unit._merged("ports:YI")
    layers, vertex = [layer + 7 * (layer > 0) for layer in timetable.layers], [*merge.vertices][1]
    early = [i for i, gate in enumerate(merge.gates) if gate.check == vertex and gate.pauli == "z"]
    for layer, i in enumerate(reversed(early), 1):
        layers[i] = layer
    with pytest.raises(rc.InputError, match="all its edges before"):
        require_sound(merge, timetable._replace(before=8, layers=tuple(layers)), unit.code.depth)


def test_a_mirror_image_has_the_same_faults_in_the_other_basis(unit):
    def shape(faults):
        return sorted((rows.bit_count(), edges) for rows, edges in {(f.detectors, f.edges) for f in faults})

    image, original = (measurement_faults(UnitMeasurement(unit, n)) for n in ("ports:ZY", "ports:XY"))
    assert ORIGINALS["ports:ZY"] == "ports:XY"
    assert shape(image["x"]) == shape(original["z"]) != shape(original["x"]) == shape(image["z"])


def test_few_rounds_let_the_outcome_fail(unit):
    circuit = UnitMeasurement(unit, "ports:XI").complete_circuit(noise=NOISE, rounds=4)
    assert rc.circuit_distance(circuit, workers=1).upper == 2
    assert replace(unit, merged_rounds=2).distances["ports:XI"] == (2, 2)


@pytest.mark.parametrize("name", ["ports:ZX", "ports:YY", "bridge:ZX", "factory:X"])
def test_a_circuit_uses_only_the_fixed_couplers(unit, name):
    measurement = rc.logical_operation(SAMPLE, name.upper())
    sites, fixed = measurement.chip()
    used = set(rc.Procedure.chip(measurement)[1])
    blocks = 1 + name.startswith("bridge")
    own = blocks * (len(unit.code.couplers) + len(unit.couplers))
    assert used <= set(fixed) and len(set(sites)) == len(sites)
    if name == "ports:YY":
        assert len(used) == own and len(sites) == 124 + unit.qubits
    if name.startswith("bridge"):
        assert len(fixed) == own + unit.bridge_couplers
    assert measurement.circuit(rounds=3, noise=NOISE, gates="cz").detector_error_model().num_errors


@pytest.mark.slow
def test_the_manual_lists_the_shipped_units():
    with (Path(__file__).parents[2] / "docs/data/tables/units.csv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    assert [row[0] for row in rows] == shipped_units()
    for name, *cells in rows:
        unit = rc.load_unit(name)
        steps, (lower, upper) = sorted(map(unit.steps, unit.measurements)), min(unit.distances.values())
        sizes = len(unit.code.schedule.sites), unit.qubits, unit.bridge_qubits, len(unit.couplers)
        times = unit.merged_rounds, f"{steps[0]} to {steps[-1]}"
        bounds = f"{lower} to {upper}" if lower < upper else lower
        assert cells == [str(cell) for cell in (*sizes, "{}, {}".format(*unit.degrees), *times, bounds)]


def test_widening_leaves_no_narrow_cut():
    code = rc.load_code("found-126-12-12")
    bare = PortGraph.of(code, rc.load_unit(code).graphs[0].qubits["x"])

    def least_surplus(graph):
        sides = (set(side) for size in range(1, 7) for side in combinations(range(12), size))
        return min(sum((a in side) != (b in side) for a, b in graph.edges) - len(side) for side in sides)

    assert least_surplus(bare) < 0 <= least_surplus(without_narrow_cuts(code, bare, 0, Random(0)))
    assert without_narrow_cuts(code, bare, -least_surplus(bare), Random(0)) == bare


@pytest.mark.slow
def test_the_smallest_shipped_unit_is_proven_again():
    unit = rc.load_unit("found-62-10-7")
    with pytest.warns(rc.InputWarning, match="the time-out ended the proofs.* distance 7"):
        assert rc.design_unit(unit, recheck=True, timeout_s=0).distances["ports:YY"] == (1, 7)
    assert unit_text(rc.design_unit(unit, recheck=True, workers=1)) == unit_text(unit)


@pytest.mark.slow
def test_a_false_distance_is_reported_and_not_mended_in_silence(unit, cli, tmp_path):
    drawn = (rescheduled(unit, "ports:IY", seed) for seed in range(50))
    weak = next(each for each in drawn if light_failure(each, 7, Budget())).unit.timetables
    claims = dict.fromkeys(unit.proven, 2) | {"ports:IY": 7}
    false = replace(unit, timetables=unit.timetables | weak, proven=claims)
    faults = len(light_failure(UnitMeasurement(false, "ports:IY"), 7, Budget()))
    with pytest.warns(rc.InputWarning, match="stored distance 7 of ports:IY fails") as caught:
        checked = rc.design_unit(false, recheck=True, workers=1)
    assert len(caught) == 1
    assert unit_text(checked) == unit_text(replace(false, proven=claims | {"ports:IY": faults}))

    (file := tmp_path / "unit.json").write_text(
        unit_text(replace(checked, proven=unit.proven | {"ports:IY": 1}))
    )
    assert "a new order, and nothing was saved" in cli("gates", file, "--unit", "-d", 7, "--workers", 1).err


@pytest.mark.slow
def test_a_seed_fixes_a_design_that_reads_back(cli, tmp_path):
    path = tmp_path / "unit.json"
    printed = cli("gates", "found-62-10-7", "--unit", "--seed", 4, "--distance", 1, "-o", path, "--json").json
    again = rc.design_unit("found-62-10-7", distance=1, seed=4, workers=1)
    assert unit_text(rc.load_unit(path)) == unit_text(again) != unit_text(rc.load_unit("found-62-10-7"))
    assert printed == again.to_json()


@pytest.mark.slow
def test_the_commands_take_a_unit_s_file_for_the_code(cli, tmp_path):
    assert cli("gates", SAMPLE, "--unit", "--merged-rounds", 6, "--json").json["merged_rounds"] == 6
    circuit = cli("circuit", SAMPLE, "--logical", "ports:XI", "-p", 0.001, "--rounds", 3, "--json").json
    assert (circuit["qubits"], circuit["observables"]) == (184, 9)
    cli("draw", SAMPLE, "--unit", "--blocks", 2, "-o", tmp_path / "line.svg")
    assert "18 logical qubits on 407 qubits" in (tmp_path / "line.svg").read_text()
    assert (
        cli("gates", "54-8-6", "--seed", 1).status
        == cli("gates", SAMPLE, "--unit", "-o", "u.txt").status
        == 2
    )


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("surface-3", "needs a routing code"),
        ("bb-72-12-6", "needs a routing code"),
        ("70-8-7", "too few shifts"),
    ],
)
def test_a_code_that_can_have_no_unit_is_refused(code, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.design_unit(code, workers=1)
    with pytest.raises(rc.InputError, match="comes with no unit"):
        rc.logical_operation(code, "ports:XX")


@pytest.mark.parametrize(
    ("path", "change", "cause"),
    [
        (["version"], lambda _: 2, "has version 2"),
        (["unit_of"], lambda _: "surface-3", "needs a routing code"),
        (["bridge_edges"], lambda _: 8, "bridge_edges = 8 is out of range"),
        (["merged_rounds"], lambda _: 7, "must be even"),
        (["graphs"], lambda graphs: graphs[:1], "2 graphs, not 1"),
        (["graphs"], lambda graphs: [graphs[0]] * 2, "must miss"),
        (["graphs", 0, "sites"], lambda sites: sites[1:], "graph A: a port must meet each Z check"),
        (["graphs", 0, "sites"], lambda sites: [[0, 1], *sites], "different data qubits"),
        (["graphs", 1, "added_edges"], lambda _: [[0, 7]], "graph B: each added edge"),
        (["graphs", 1, "cycles"], lambda cycles: cycles[1:], "independent cycles"),
        (["graphs", 1, "cycles", 0], lambda cycle: [*cycle, -1], "not a cycle"),
        (["measurements", "ports:XI", "distance"], lambda _: 8, "ports:XI: distance = 8"),
        (["measurements", "ports:XI", "layers"], lambda text: text[1:], "are given a layer"),
        (["measurements", "ports:XI", "layers"], lambda text: "4" + text[1:], "outside the layers"),
        (["measurements", "ports:XI", "layers"], lambda text: text[:-1] + text[-2], "two gates in one layer"),
        (["measurements", "ports:XI", "layers"], lambda _: 5, "text of digits"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, path, change, cause):
    holder = document = json.loads(SAMPLE.read_text())
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    (file := tmp_path / "unit.json").write_text(json.dumps(document))
    with pytest.raises(rc.InputError, match=cause):
        rc.load_unit(file)


def test_a_unit_under_another_suffix_is_told_so(tmp_path):
    (file := tmp_path / "unit.txt").write_text(SAMPLE.read_text())
    with pytest.raises(rc.InputError, match=r"holds a unit.*\.json"):
        rc.load_unit(file)


def test_the_reader_accepts_an_order_only_if_stim_finds_its_detectors_fixed(unit):
    merge, timetable = unit._merged("ports:XI")
    verdicts = {}
    for i in range(len(timetable.layers)):
        for layer in range(9):
            changed = timetable._replace(layers=(*timetable.layers[:i], layer, *timetable.layers[i + 1 :]))
            try:
                require_sound(merge, changed, unit.code.depth)
                verdicts["sound"] = changed if changed != timetable else verdicts.get("sound")
            except rc.InputError as error:
                verdicts["disturbs" in str(error)] = changed
    sound, unsound = (
        UnitMeasurement(replace(unit, timetables={"ports:XI": verdicts[key]}), "ports:XI").circuit(rounds=4)
        for key in ("sound", True)
    )
    assert sound.detector_error_model().num_detectors
    with pytest.raises(ValueError, match="non-deterministic"):
        unsound.detector_error_model()
