import io
import json
import math
from dataclasses import asdict, replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
import stim
from PIL import Image

from routing_codes.codes import BicycleCode, RoutingCode, Torus, parse_code
from routing_codes.errors import InputError
from routing_codes.hardware.atoms import AtomLayer, AtomSchedule, AtomSettings, atom_schedule, schedule_atoms
from routing_codes.hardware.atoms.layouts import candidate_layouts
from routing_codes.hardware.atoms.planner import plan
from routing_codes.hardware.atoms.replay import ReplayError, replay
from routing_codes.hardware.atoms.steps import AodStep, AtomStage
from routing_codes.hardware.atoms.visits import check_visits
from routing_codes.pictures import atom_animation
from routing_codes.progress import ignore_progress

schedule_once = cache(schedule_atoms)


def scheduled(name):
    return schedule_once(parse_code(name))


def pulses(document):
    """The pairs of atoms that each stage brings together, from the file's coordinates alone."""
    atoms = [(atom["x_um"], atom["y_um"]) for atom in document["atoms"]]
    for cycle in document["cycles"]:
        for stage in cycle:
            for step in stage["steps"]:
                columns, rows = (
                    dict(zip(w[0], w[-1], strict=True)) for w in (step["columns_um"], step["rows_um"])
                )
                atoms = [(columns[x], rows[y]) if x in columns and y in rows else (x, y) for x, y in atoms]
            radius = document["settings"]["blockade_um"]
            yield [(a, b) for b, q in enumerate(atoms) for a in range(b) if math.dist(atoms[a], q) <= radius]


@pytest.mark.parametrize(
    "name", ["54-8-6", "dir-48-12-4", "bb-72-12-6", "surface-3", "planar (1,0)x3 (0,1)x3: N2ESEN2"]
)
def test_the_saved_moves_measure_the_codes_checks(name, tmp_path):
    code = scheduled(name).code
    scheduled(name).save(tmp_path / "moves.json")
    document = json.loads((tmp_path / "moves.json").read_text())
    assert (document["format"], document["version"]) == ("routing-codes-atoms", 1)
    roles = [atom["role"] for atom in document["atoms"]]
    atom_of = {atom.get("qubit", number): number for number, atom in enumerate(document["atoms"])}
    assert len(roles) == code.n + len(code.css.x_checks) + len(code.css.z_checks)
    assert check_visits(code).uniform
    circuit, readouts = stim.Circuit(), 0
    for pairs in pulses(document):
        for a, b in pairs:
            circuit.append("CX", [a, b] if roles[a] == "x" or roles[b] == "z" else [b, a])
        if not pairs:
            for site, basis, check in set(code.schedule.check_qubits) - set(code.helpers):
                measured = stim.PauliString(len(roles))
                measured[atom_of[site]] = basis.upper()
                support = [code.schedule.data_sites[qubit] for qubit in code.css.checks(basis)[check]]
                assert measured.before(circuit).pauli_indices() == sorted(map(atom_of.get, [site, *support]))
            circuit, readouts = stim.Circuit(), readouts + 1
    assert readouts == len(code.schedule.rounds)


def test_a_file_of_release_1_holds_a_whole_schedule(tmp_path):
    document = json.loads((Path(__file__).parent / "atoms_v1.json").read_text())
    cycles = [
        [
            AtomStage([AodStep(**step) for step in stage["steps"]], [*map(tuple, stage["gates"])])
            for stage in cycle
        ]
        for cycle in document["cycles"]
    ]
    stored = AtomSchedule(
        parse_code(document["route"]),
        AtomSettings(**document["settings"]),
        document["layout"],
        [AtomLayer(**layer) for layer in document["layers"]],
        [(atom["x_um"], atom["y_um"]) for atom in document["atoms"]],
        cycles,
    )
    replay(stored.code.schedule, stored.atoms_um, cycles, stored.settings)
    assert sum(stage.time_us(stored.settings) for stage in cycles[0]) == pytest.approx(stored.cycle_time_us)
    stored.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == document | {key: pytest.approx(document[key]) for key in ("distance_um", "cycle_time_us")}


@pytest.mark.parametrize("name", ["54-8-6", "bb-72-12-6"])
def test_the_figures_are_those_of_every_cycle(name):
    result = scheduled(name)
    assert len(result.layers) == result.code.depth
    for cycle in result.cycles:
        steps = [step for stage in cycle for step in stage.steps]
        legs = [
            max(
                math.hypot(x1 - x0, y1 - y0)
                for x0, x1 in zip(*xs, strict=True)
                for y0, y1 in zip(*ys, strict=True)
            )
            for step in steps
            for xs, ys in zip(pairwise(step.columns_um), pairwise(step.rows_um), strict=True)
        ]
        assert result.aod_steps == len(steps)
        assert result.distance_um == pytest.approx(sum(legs))
        seconds = sum(math.sqrt(leg * 1e-6 / 2750) for leg in legs)
        assert result.cycle_time_us == pytest.approx(30 * len(steps) + 1e6 * seconds)


@pytest.mark.parametrize(
    "code",
    [
        RoutingCode(Torus(2, 2), [(1, 0), (1, 0)]),
        RoutingCode(Torus(18, 2, twist=6), [(0, 1), (1, 0), (1, 0), (1, 0), (0, 1)]),
        RoutingCode(Torus(12, 6), [(0, -1), (-3, 0), (2, -1), (-3, 0), (0, -1)]),
        BicycleCode((3, 4), [(0, 0), (1, 1), (2, 0)], [(0, 0), (0, 1)]),
        BicycleCode((5, 1), [(0, 0)], [(1, 0), (3, 0)]),
    ],
    ids=str,
)
def test_every_candidate_layout_passes_the_replay_in_the_tightest_array(code):
    settings, visits = AtomSettings(spacing_um=6.6, clearance_um=1.1, blockade_um=3), check_visits(code)
    for layout in candidate_layouts(code, visits, settings):
        _, atoms, cycles = plan(visits, [layout], settings, ignore_progress)
        replay(code.schedule, atoms, cycles, settings)
        assert not {atom for stage in cycles[0] for step in stage.steps for atom in step.atoms} & {
            *visits.data
        }


def test_the_search_beats_the_codes_own_axes():
    result = scheduled("bb-72-12-6")
    visits = check_visits(result.code)
    own = candidate_layouts(result.code, visits, result.settings)[-1:]
    cycle = plan(visits, own, result.settings, ignore_progress).cycles[0]
    assert result.cycle_time_us < 0.9 * sum(stage.time_us(result.settings) for stage in cycle)


def test_a_real_schedule_fails_the_replay_without_any_one_step():
    result = scheduled("54-8-6")
    forward, backward = result.cycles
    for index, stage in enumerate(forward):
        for gone in range(len(stage.steps)):
            broken = list(forward)
            broken[index] = replace(stage, steps=stage.steps[:gone] + stage.steps[gone + 1 :])
            with pytest.raises(ReplayError):
                replay(result.code.schedule, result.atoms_um, [broken, backward], result.settings)


def test_no_schedule_is_returned_without_a_replay(monkeypatch):
    def mirrored(*arguments):
        good = plan(*arguments)
        return good._replace(atoms_um=-good.atoms_um)

    monkeypatch.setattr(atom_schedule, "plan", mirrored)
    with pytest.raises(ReplayError):
        schedule_atoms(parse_code("surface-3"))


def test_the_command_reports_the_librarys_figures(cli):
    document = cli("atoms", "surface-3", "--against", "surface-2", "--json").json
    assert document == scheduled("surface-3").summary() | {"against": [scheduled("surface-2").summary()]}
    assert document["settings"] == asdict(AtomSettings())
    assert {"paper_steps", "aod_steps"} <= document["layers"][0].keys()


def test_the_text_puts_a_bicycle_code_beside_it(cli, monkeypatch):
    monkeypatch.setattr("routing_codes.hardware.atoms.schedule_atoms", lambda code, **_: schedule_once(code))
    last = cli("atoms", "surface-3").out.splitlines()[-1].split()
    assert (last[0], last[5]) == ("bb-72-12-6", f"{scheduled('bb-72-12-6').cycle_time_us:.0f}")


def test_the_settings_scale_the_time(cli):
    usual = scheduled("surface-3")
    options = "--acceleration-m-s2", 4 * 2750, "--transfer-us", 7.5, "--gate-us", 1, "--readout-us", 500
    faster = cli("atoms", "surface-3", *options, "--json").json
    assert faster["cycle_time_us"] == pytest.approx(usual.cycle_time_us / 2 + 4 + 500)
    larger = cli(
        "atoms", "surface-3", "--spacing-um", 24, "--clearance-um", 4, "--blockade-um", 8, "--json"
    ).json
    assert larger["distance_um"] == pytest.approx(2 * usual.distance_um)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["surface-3", "--spacing-um", "nan"], "spacing_um must be a number"),
        (["surface-3", "--transfer-us", "-1"], "transfer_us must be a number"),
        (["surface-3", "--acceleration-m-s2", "0"], "acceleration_m_s2 must be a number"),
        (["surface-3", "--spacing-um", "11"], "leave lanes"),
        (["surface-3", "--blockade-um", "2.8"], "blockade radius"),
        (["surface-3", "--blockade-um", "5.7"], "blockade radius"),
        (["surface-3", "-o", "moves.mp4"], ".json, .gif"),
        (["surface-32"], "2,047 atoms"),
        (["18x4: N E E (361,0) N"], "shorter vectors"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, cause):
    outcome = cli("atoms", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_setting_must_be_a_number():
    with pytest.raises(InputError, match="gate_us"):
        AtomSettings(gate_us="1")


def test_the_animation_holds_still_at_each_pulse(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(atom_animation, "_MOVING_FRAMES", 10)
    assert cli("atoms", "surface-2", "-o", tmp_path / "cycle.gif", "--json").status == 0
    with Image.open(tmp_path / "cycle.gif") as gif:
        durations = [gif.seek(frame) or gif.info["duration"] for frame in range(gif.n_frames)]
    assert sum(duration >= 500 for duration in durations) == 4 + 1
    assert len(durations) > 15


def test_the_still_picture_shows_the_slowest_layer():
    result = scheduled("54-8-6")
    slowest = max(result.cycles[0], key=lambda stage: stage.time_us(result.settings))
    assert len(result.figure().axes) == len(slowest.steps) + 2
    assert Image.open(io.BytesIO(result._repr_png_())).format == "PNG"
