"""The time-out, the memory cap and Ctrl-C, in the phases before and beside the search."""

import itertools
import time
from types import SimpleNamespace

import networkx as nx
import pytest
import stim

from routing_codes import InputError, Interrupted, UniformNoise, circuit_distance, load_code, memory_circuit
from routing_codes.cli.commands import distance as distance_command
from routing_codes.distance import exact, subjects
from routing_codes.runs import budget
from routing_codes.runs.budget import Budget, OutOfTime


@pytest.fixture(scope="module")
def circuit():
    return memory_circuit(load_code("dir-36-4-4"), rounds=6, noise=UniformNoise(1e-3))


def test_a_graph_with_an_observable_on_every_cycle():
    """The point-line graph of the quadrangle W(5). A search over the observables' values needs gigabytes."""
    points = [p for p in itertools.product(range(5), repeat=4) if any(p) and next(filter(None, p)) == 1]
    collinear = nx.Graph(
        (a, b)
        for a, b in itertools.combinations(points, 2)
        if (a[0] * b[1] - a[1] * b[0] + a[2] * b[3] - a[3] * b[2]) % 5 == 0
    )
    graph = nx.Graph(
        (points.index(p), 156 + i) for i, line in enumerate(nx.find_cliques(collinear)) for p in line
    )
    model = stim.DetectorErrorModel(
        "\n".join(f"error(0.1) D{a} D{b} L{i}" for i, (a, b) in enumerate(graph.edges))
    )
    assert str(circuit_distance(model, memory_mb=4)) == str(nx.girth(graph)) == "8"


def test_a_witness_comes_before_the_set_up(monkeypatch, circuit):
    def out_of_time(*_):
        raise OutOfTime

    monkeypatch.setattr(subjects, "part_relaxations", out_of_time)
    monkeypatch.setattr(exact, "_Prover", out_of_time)
    for source, least in (circuit, 4), (load_code("bb 12x12: x^3 + y^2 + y^7 / y^3 + x + x^2"), 12):
        distance = circuit_distance(source, timeout_s=1000)
        assert distance.lower == 1 and distance.upper == len(distance.witness) >= least


def test_the_deadline_and_ctrl_c_may_fall_anywhere(monkeypatch, circuit):
    """The clock here advances by one second at each reading."""
    model = circuit.detector_error_model()
    outcomes = set()
    for seconds in (0, 12, 25, 45, 10_000):
        monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        distance = circuit_distance(model, timeout_s=seconds, workers=1)
        assert distance.lower <= 4 <= (distance.upper or 4)
        outcomes.add((distance.upper is None, distance.exact))
    assert outcomes == {(True, False), (False, False), (False, True)}

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        circuit_distance(circuit, progress=interrupt)
    assert str(stop.value.result) == "at least 1"


def test_a_long_call_goes_to_a_worker_that_the_deadline_ends():
    assert Budget().call(pow, 2, 5, expected_s=100) == 32
    with pytest.raises(OutOfTime):
        Budget(time.monotonic() + 0.1).call(time.sleep, 10_000, expected_s=100)


def test_reading_a_large_file_counts(cli, monkeypatch, tmp_path, circuit):
    circuit.to_file(tmp_path / "memory.stim")
    monkeypatch.setattr(distance_command, "_reading_seconds", lambda _: 100)
    assert cli("distance", tmp_path / "memory.stim", "--timeout", 0, "--json").json["upper"] is None


def test_a_model_past_the_memory_cap_is_refused_before_it_is_built(circuit):
    long = memory_circuit(load_code("dir-36-4-4"), rounds=300, noise=UniformNoise(1e-3))
    for source, cause in (
        (long, "the circuit's error model"),
        (circuit.detector_error_model(), "a model of [0-9,]+ errors"),
        (load_code("336-16-18"), "the 2-round circuit"),
    ):
        with pytest.raises(InputError, match=f"{cause}.* past the memory limit of 1 MB"):
            circuit_distance(source, memory_mb=1)
