"""A time-out covers the building of the problem, and a certificate's word is never called a proof."""

import itertools
import json
from types import SimpleNamespace

import pytest

from routing_codes import Device, InputError, circuit_distance, load_code, logical_operation, repair_code
from routing_codes.experiments import Memory
from routing_codes.runs import budget

CODE, DEAD = "dir-36-4-4", {"dead_sites": [[0, 0]]}


@pytest.fixture
def chip(tmp_path):
    (path := tmp_path / "chip.json").write_text(json.dumps(DEAD))
    return path


@pytest.fixture
def a_second_a_look(monkeypatch):
    """A clock that advances whenever it is read."""
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=itertools.count().__next__))


@pytest.mark.parametrize("seconds", [0, 20, 60])
def test_a_gadget_is_not_designed_past_the_time_out(a_second_a_look, seconds):
    with pytest.raises(InputError, match="time-out ended before the gadget for MZ was finished"):
        logical_operation(load_code("54-8-6"), "MZ", timeout_s=seconds)


@pytest.mark.parametrize("seconds", [0, 10, 20, 30, 60])
def test_a_repair_that_is_cut_short_is_still_a_memory(a_second_a_look, seconds):
    with pytest.raises(InputError, match="time-out ended before the repair") as stop:
        repair_code(load_code(CODE), Device(**DEAD), timeout_s=seconds)
    repair = stop.value.result
    assert repair.circuit(rounds=2).detector_error_model().num_observables == repair.k > 0


def test_a_surface_code_has_a_repair_wherever_the_time_ends(a_second_a_look):
    for seconds in range(0, 48, 4):
        with pytest.raises(InputError, match="time-out ended") as stop:
            repair_code(load_code("surface-5"), Device(dead_sites=[(4, 4)]), timeout_s=seconds)
        assert stop.value.result.k == 1


def test_no_planar_circuit_is_built_past_the_time_out(monkeypatch):
    code = load_code("tile-60-4-5")
    monkeypatch.setattr(Memory, "experiment", lambda *_, **__: pytest.fail("it built a circuit"))
    distance = circuit_distance(code, timeout_s=0, workers=1)
    assert (distance.lower, distance.upper, distance.kind) == (1, None, "circuit")


def test_each_command_says_what_the_time_out_ended(cli, chip, tmp_path):
    brief = "--timeout", 1e-9, "--workers", 1, "--json"
    for option in (("--logical", "MZ"), ("--device", chip)):
        result = cli("distance", CODE, "--circuit", *option, *brief)
        assert (result.status, result.json["lower"], result.json["upper"]) == (0, 1, None)
        assert "time-out ended before" in result.err
        result = cli("simulate", CODE, "-p", 0.001, *option, *brief)
        assert result.status == 2 and "time-out ended before" in result.err
    result = cli("repair", CODE, "--device", chip, *brief)
    assert (result.status, result.json["finished"], result.json["upper"]) == (0, False, None)
    (source := tmp_path / "h.stim").write_text("H 0")
    assert "time-out ended before" in cli("compile", CODE, source, *brief).err


@pytest.mark.slow
def test_a_lower_bound_from_a_certificate_is_only_as_recorded(cli, chip, tmp_path):
    path = tmp_path / "proof.json"
    repair = "repair", CODE, "--device", chip, "--method", "drop", "--certificate", path, "--workers", 1
    honest = cli(*repair, "--json").json
    assert (honest["lower_bound"], honest["finished"]) == ("proven", True)
    # Without a search, nothing tells this certificate from one whose bound was raised by hand.
    assert cli(*repair, "--json", "--timeout", 0).json["lower_bound"] == "as recorded"
    for command in (repair, ("verify", path)):
        text = cli(*command).out
        assert "lower bound as recorded" in text and "proven" not in text
