"""Schedule files: what they accept, what they refuse, and the commands that take them or check matrices."""

import itertools
import json

import pytest
import stim

import routing_codes as rc
from routing_codes import InputError, InputWarning

FOUR = {"version": 1, "n": 4, "x_orders": [[0, 1, 2, 3]], "z_orders": [[1, 0, 3, 2]]}


def loaded(tmp_path, **changes):
    (path := tmp_path / "schedule.json").write_text(json.dumps(FOUR | changes))
    return rc.load_code(path)


def test_stored_results_keep_their_name(tmp_path):
    assert str(loaded(tmp_path)) == "css-4-2#137eefe271394ae1"


@pytest.mark.filterwarnings("ignore:the schedule.s layers without a gate")
def test_an_order_is_accepted_exactly_if_stim_finds_the_results_fixed(tmp_path):
    outcomes = set()
    for order in itertools.permutations([0, 1, 2, 3, None]):
        if any(qubit == layer for layer, qubit in enumerate(order)):
            continue
        layers = [f"CX 4 {t}\n" * (t < 4) + f"CX {q} 5\n" * (q is not None) for t, q in enumerate(order)]
        circuit = stim.Circuit(f"RX 4\n{''.join(layers)}M 5")
        is_fixed = not circuit.compile_sampler(seed=0).sample(64).any()
        outcomes.add(is_fixed)
        if is_fixed:
            assert loaded(tmp_path, z_orders=[order]).k == 2
        else:
            with pytest.raises(
                InputError, match=r"X check 0 and Z check 0 are in a bad order.*\[0, 1, 2, 3\]"
            ):
                loaded(tmp_path, z_orders=[order])
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"z_orders": [[1, 0, 2, 3]]}, "in layer 3, qubit 2 meets both X check 0 and Z check 0"),
        ({"z_orders": [[1, 0, 3, 4]]}, "in layer 4, Z check 0 meets qubit 4, but the qubits are 0 to 3"),
        ({"z_orders": [[1, 0, 3, -1]]}, "meets qubit -1"),
        ({"z_orders": [[1, 0, 3]]}, "X check 0 and Z check 0 do not commute"),
        ({"z_orders": [[1, 0, 3, 1]]}, "Z check 0 names a qubit twice"),
        ({"z_orders": [[1, "0"]]}, r"z_orders\[0\] but null must be a whole number"),
        ({"z_orders": [1, 0]}, r"z_orders\[0\] must be a list"),
        ({"z_orders": [[None] * 257]}, "257 layers"),
        ({"x_orders": [], "z_orders": [[None]]}, "no check on any qubit"),
        ({"n": 2, "x_orders": [[0, 1]], "z_orders": [[None, None, 0, 1]]}, "k = 0"),
        ({"n": 10**9}, "out of range"),
        ({"version": 2, "new": 1}, "schedule file has version 2"),
        ({"y_orders": []}, "unknown key 'y_orders'"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, changes, cause):
    with pytest.raises(InputError, match=f"schedule.json: .*{cause}"):
        loaded(tmp_path, **changes)


def test_empty_layers_are_left_out_with_a_note(tmp_path):
    with pytest.warns(InputWarning, match="layers without a gate"):
        padded = loaded(tmp_path, x_orders=[[None, 0, 1, 2, 3]], z_orders=[[None, 1, 0, 3, 2, None]])
    assert padded == loaded(tmp_path)


@pytest.mark.parametrize("name", ["bb-72-12-6", "surface-3"])
def test_a_code_of_cx_gates_keeps_its_gates(tmp_path, name):
    def gates(code):
        names = {site: q for q, site in enumerate(code.schedule.data_sites)}
        names |= {q.site: q[1:] for q in code.schedule.check_qubits}
        return [
            {(names[g.control], names[g.target]) for g in each} for each in code.schedule.rounds[0].layers
        ]

    (path,) = rc.export_code(name, tmp_path / "a.json", format="schedule")
    assert gates(rc.load_code(path)) == gates(rc.load_code(name))


def test_a_routing_code_is_sent_to_the_graph_format(tmp_path):
    with pytest.raises(InputError, match=r"only CX gates.*format graph"):
        rc.export_code("54-8-6", tmp_path / "a.json", format="schedule")


@pytest.fixture
def files(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    rc.export_code("surface-3", "checks.npz", format="npz")
    assert "chosen order of gates" in cli("export", "checks.npz", "--format", "schedule", "-o", "s.json").err
    return "checks.npz", "s.json"


def test_only_other_commands_advise_saving_the_schedule(cli, files):
    assert "`export --format schedule` saves it" in cli("circuit", files[0], "-p", 0).err
    assert "`export" not in cli("export", files[0], "--format", "schedule", "-o", "again.json").err


@pytest.mark.parametrize("more", [[], ["--gates", "iswap"], ["--noise", "si1000"]])
def test_matrices_and_their_saved_schedule_have_one_circuit(cli, files, more):
    first, second = (cli("circuit", name, "-p", 0.001, "--rounds", 3, *more) for name in files)
    assert first.out == second.out and not second.err
    assert len(stim.Circuit(first.out).shortest_graphlike_error()) == 3


def test_they_share_results_and_certificates(cli, files):
    run = "-p", 0.01, "--rounds", 2, "--decoder", "matching", "--workers", 1, "--out", "a.csv", "--json"
    assert cli("simulate", files[0], *run, "--max-shots", 500).json[0]["shots"] == 500
    assert cli("simulate", files[1], *run, "--max-shots", 100).json[0]["shots"] == 500
    for name in files:
        proof = "--circuit", "--certificate", "c.json", "--workers", 1, "--json"
        assert cli("distance", name, *proof).json["lower"] == 3
    assert rc.verify_certificate("c.json", search=True, workers=1).lower == 3


def test_what_needs_only_the_checks_chooses_nothing(cli, files):
    assert cli("distance", files[0], "--workers", 1).err == ""
    assert "chosen" not in cli("export", files[0], "--format", "mtx", "-o", "a.mtx").err


def test_a_work_factor_chooses_afresh_and_only_for_a_schedule(cli, files):
    assert cli("export", "surface-3", "--format", "schedule", "--work-factor", 2, "-o", "e.json").status == 0
    assert rc.load_code("e.json") == rc.schedule_code(files[0], work_factor=2)
    assert (
        "--work-factor is for"
        in cli("export", files[0], "--format", "npz", "--work-factor", 2, "-o", "a.npz").err
    )
    assert (
        "work_factor = 0"
        in cli("export", files[0], "--format", "schedule", "--work-factor", 0, "-o", "a.json").err
    )
