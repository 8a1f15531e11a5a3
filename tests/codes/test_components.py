import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from routing_codes import CssCode


@given(st.lists(st.sets(st.integers(0, 11), max_size=3).map(tuple), max_size=12))
def test_components_are_those_of_the_tanner_graph(checks):
    graph = nx.empty_graph(12)
    graph.add_edges_from((("check", i), qubit) for i, check in enumerate(checks) for qubit in check)
    expected = nx.number_connected_components(graph)
    assert CssCode(12, checks, ()).components == CssCode(12, (), checks).components == expected


def test_info_counts_components_and_qubits(cli):
    for name, expected in {"found-84-8-6": (2, 168), "100-8-10": (1, 200), "surface-3": (1, 17)}.items():
        facts = cli("info", name, "--json").json
        assert (facts["components"], facts["qubits"]) == expected
    assert "separate codes" in cli("info", "found-84-8-6").out


def test_only_the_challenge_refuses_a_disconnected_code(cli, tmp_path):
    outcome = cli("export", "found-84-8-6", "--format", "challenge", "-o", tmp_path / "code.json")
    assert outcome.status == 2 and "2 components" in outcome.err and not list(tmp_path.iterdir())
    assert cli("export", "found-84-8-6", "--format", "npz", "-o", tmp_path / "code.npz").status == 0
