"""Every result has a repr that fits a screen, and shows in a notebook as a table or a picture."""

import inspect
import pickle
import re
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import stim

import routing_codes as rc
from routing_codes.report.code_page.findings import CodeFindings, Report
from routing_codes.report.paper import Reproduction
from routing_codes.report.paper.verdicts import PaperClaim
from routing_codes.resources.stored_rates import read_instruction_rates
from routing_codes.tabular import ResultList, Tabular

TINY = "2x6: E N2 E"
ONE = {"workers": 1}
# These return other libraries' objects, paths, a count or parts to build with, or yield entries.
OTHERS = "add_noise compile_to_iswap memory_circuit draw_code export_code write_explorer sinter_decoders "
OTHERS += "round_moments recompute_catalogue draw_causes draw_line write_estimate"


@cache
def rates():
    ps = [0.001 * i for i in range(10, 30)]
    return rc.sweep(["surface-3"], ps, rounds=1, decoders=["matching"], max_shots=100, seed=0, **ONE)


@cache
def program():
    return rc.compile_clifford(TINY, stim.Circuit("H 0\nM 0"))


def report():
    code = rc.load_code("260-8-18")
    found = CodeFindings("260-8-18", code, rc.code_distance("surface-3", **ONE), None, None, None)
    return Report(Path("page.html"), (found,) * 6, tuple(rates()), ("A part was cut short.",) * 60)


def claim():
    return PaperClaim(**{each.name: "words " * 30 for each in fields(PaperClaim)})


def device():
    return rc.Device(dead_sites=[(x, y) for x in range(30) for y in range(30)])


# Each result, under the public functions that return its type.
RESULTS = {
    "best_codes": rc.best_codes,
    "best_codes().codes": lambda: rc.best_codes().codes,
    "best_codes(), with none": lambda: rc.best_codes(max_qubits=10),
    "catalogue": rc.catalogue,
    "choose_patch": lambda: rc.ChosenPatch(
        rc.load_code("planar (1,0)x4 (0,1)x4: N2ESEN2"), rc.Distance(3, None, None)
    ),
    "circuit_distance verify_certificate": lambda: rc.circuit_distance("surface-3", **ONE),
    "code_distance": lambda: rc.code_distance("surface-3", **ONE),
    "compile_clifford": program,
    "compile_program": lambda: rc.compile_program("found-62-10-7", stim.Circuit("H 0\nS[T] 0\nMX 0")),
    "CliffordProgram.failure_rate": lambda: program().failure_rate(0.001, max_shots=10, **ONE),
    "decode_shots": lambda: rc.decode_shots(
        stim.DetectorErrorModel("error(0.1) D0 L0"), np.ones((1000, 1), bool), **ONE
    ),
    "estimate_resources": lambda: rc.estimate_resources(logical_qubits=2, t_gates=1, code="found-62-10-7"),
    "known_frontier": lambda: rc.known_frontier(11),
    "lay_out_chip": lambda: rc.lay_out_chip("surface-3", **ONE),
    "load": lambda: rc.load_code("260-8-18").css,
    "load_atlas rebuild_atlas": rc.load_atlas,
    "load_code": lambda: rc.load_code("surface-3"),
    "load_device": device,
    "load_unit design_unit": lambda: rc.load_unit("found-62-10-7"),
    "logical_gates": lambda: rc.logical_gates("54-8-6"),
    "logical_operation": lambda: program().gadgets[0],
    "measure_instructions": lambda: ResultList(read_instruction_rates()),
    "on_device": lambda: rc.on_device("surface-3", "willow"),
    "RateStudy.from_rates": lambda: rc.RateStudy.from_rates(rates()),
    "repair_code": lambda: rc.repair_code("surface-3", rc.Device(dead_sites=[(2, 2)]), method="drop"),
    "reproduce_paper": lambda: Reproduction("quick", 0, None, (claim(),) * 40),
    "schedule_atoms": lambda: rc.schedule_atoms("surface-2"),
    "schedule_code": lambda: rc.schedule_code(rc.load_code("surface-2").css),
    "search_codes": lambda: rc.SearchResult(tuple(rc.known_frontier(11)), (), {"k": 1}, 1.0, True),
    "simulate": lambda: rates()[0],
    "study_yield": lambda: rc.study_yield("surface-3", chips=500, **ONE),
    "sweep read_rates": rates,
    "write_report": report,
}


def cells(result):
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_every_public_function_is_here():
    functions = {name for name in rc.__all__ if inspect.isfunction(inspect.unwrap(getattr(rc, name)))}
    assert functions <= set(" ".join([OTHERS, *RESULTS]).split())


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_fits_a_screen_and_shows_in_a_notebook(name):
    result = RESULTS[name]()
    assert sum(-(-len(line) // 100) or 1 for line in repr(result).splitlines()) <= 24
    if hasattr(result, "_repr_png_"):
        # A notebook would prefer the table.
        assert result._repr_png_().startswith(b"\x89PNG") and not hasattr(result, "_repr_html_")
    else:
        assert cells(result) or "No code in the atlas fits" in result._repr_html_()


@pytest.mark.parametrize(("command", "result"), [("list", rc.catalogue), ("best", rc.best_codes)])
def test_a_notebook_shows_the_table_that_the_command_prints(cli, command, result):
    rows = [row for row in cells(result()) if any(row)]
    printed = [re.split("  +", line) for line in cli(command).out.splitlines() if line]
    assert len(rows) > 10 and printed[: len(rows)] == rows


def test_a_users_text_is_escaped_in_cells_and_sentences():
    text = '<b id="x">a & b</b>'
    rate = replace(rates()[0], code=text, notes=(text,))
    page = ElementTree.fromstring(f"<div>{rate._repr_html_()}</div>")
    assert cells(rate)[1][0] == page.find("p").text == text and page.find(".//b") is None


def test_a_short_repr_is_the_usual_one_and_a_long_one_says_what_it_leaves_out():
    @dataclass
    class Point(Tabular):
        name: str
        hidden: int = field(default=0, repr=False)

    assert repr(ResultList([Point("a")])) == f"[{Point.__qualname__}(name='a')]"
    lines = repr(ResultList([Point("\x1b" + "a" * 200)] * 100)).splitlines()
    assert lines[:3] == ["ResultList:", "name", "<U+001B>" + "a" * 91 + "…"]
    assert lines[23:] == ["… and 79 more lines"]


def test_a_long_name_does_not_push_the_rate_off_the_screen():
    best = rc.best_codes(max_qubits=150)
    assert max(len(code.name) for code in best.codes[:10]) > 40
    assert f"{best.codes[0].rate:.2e}" in repr(best) and "95% interval" in repr(best)


def test_lists_and_tuples_of_results_are_still_lists_and_tuples():
    for results, kind in ((rates(), list), (rc.catalogue(), tuple)):
        assert isinstance(results, kind) and pickle.loads(pickle.dumps(results)) == kind(results)
