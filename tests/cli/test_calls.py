"""A command's options reach the library, and Ctrl-C is answered in one way."""

import ast
import inspect
from importlib import import_module
from operator import attrgetter
from types import SimpleNamespace

import pytest

import routing_codes as rc
from routing_codes.cli.app import COMMANDS
from routing_codes.cli.calls import call


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_read_or_passed_on(name):
    """``call`` passes options by name, so one that was misspelled would be dropped in silence."""
    command = import_module(f"routing_codes.cli.commands.{name}").command
    nodes = [node for line in ast.parse(inspect.getsource(command)).body[0].body for node in ast.walk(line)]
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    for node in nodes:
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("call", "options_for"):
            path = ast.unparse(node.args[1]).replace("program.", "CliffordProgram.").removeprefix("rc.")
            parameters = inspect.signature(inspect.unwrap(attrgetter(path)(rc))).parameters
            parameters = [name for name in parameters if name != "self"]
            explicit = {keyword.arg for keyword in node.keywords}
            used |= set(parameters[len(node.args) - 2 :]) - explicit
            used |= {"as_json"} if "show" in explicit else set()
    assert set(inspect.signature(command).parameters) <= used


def test_options_fill_only_the_keywords_that_are_not_given():
    def function(code, *, seed=0, out=None, rounds=10):
        return code, seed, out, rounds

    context = SimpleNamespace(params={"code": "a", "seed": 7, "out": "b", "top": 1, "as_json": False})
    assert call(context, function, "c", out="d") == ("c", 7, "d", 10)


@pytest.mark.parametrize(
    ("journal", "advice"),
    [("a.jsonl", "the same command resumes"), (None, "with --journal a run can resume")],
)
def test_ctrl_c_shows_the_result_so_far_and_how_to_resume(capsys, journal, advice):
    def function(*, progress):
        raise rc.Interrupted("half")

    context = SimpleNamespace(params={"journal": journal, "as_json": True})
    with pytest.raises(rc.Interrupted):
        call(context, function, show=print, kept_by="journal")
    assert capsys.readouterr() == ("half True\n", f"interrupted; {advice}\n")
