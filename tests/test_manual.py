"""The manual's examples run, its links lead somewhere, and it names every public name and command."""

import ast
import json
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from importlib.metadata import entry_points
from pathlib import Path

import pytest
import typer

import routing_codes
from routing_codes.cli.app import COMMANDS, build_app
from routing_codes.runs import runner

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, languages):
    return re.findall(rf"(?ms)^```(?:{languages})\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page, program="routing-codes"):
    text = "\n".join(blocks(page, "sh|console|text")).replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in re.findall(rf"(?m)^(?:\$ )?{program} (.*)", text)]


@pytest.fixture
def one_core(tmp_path, monkeypatch):
    """An empty folder on a machine with one core, where no example has to start workers."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "_usable_cores", lambda: 1)


def test_the_tutorial_runs(cli, tmp_path, one_core):
    page = ROOT / "docs" / "tutorial.md"
    for text, _, name in commands(page, "echo"):
        Path(name).write_text(text, encoding="utf-8")
    for arguments in commands(page):
        outcome = cli(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)
        if arguments[0] == "distance":
            assert "5 (proven)" in outcome.out
    assert (tmp_path / "report.html").stat().st_size > 0


def test_the_notebook_runs_and_shows_its_pictures(one_core):
    """As a notebook does, each cell shows the value of its last line."""
    cells = json.loads((ROOT / "docs" / "tour.ipynb").read_text(encoding="utf-8"))["cells"]
    names, shown = {}, []
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        assert "from routing_codes." not in source
        *statements, last = ast.parse(source).body
        exec(compile(ast.Module(statements, []), "cell", "exec"), names)
        shown.append(eval(compile(ast.Expression(last.value), "cell", "eval"), names))
    pictures = [value._repr_png_() for value in shown if hasattr(value, "_repr_png_")]
    assert [picture[1:4] for picture in pictures] == [b"PNG"] * 3


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run_on_public_names(page, tmp_path, one_core):
    source = "\n".join(blocks(page, "python"))
    assert "from routing_codes." not in source
    (tmp_path / "example.py").write_text(source, encoding="utf-8")
    if "__main__" in source:  # Its processes import the script again, so it needs an interpreter of its own.
        done = subprocess.run([sys.executable, "example.py"], capture_output=True, timeout=180)
        assert done.returncode == 0, done.stderr.decode()
    else:
        runpy.run_path("example.py", run_name="__main__")


def test_sinters_commands_run_on_our_results(cli, capsys, tmp_path, monkeypatch):
    """The manual's other tool is Dask, whose script runs in runs/test_cluster.py."""
    (sinter,) = (script.load() for script in entry_points(group="console_scripts", name="sinter"))

    def run(arguments):
        """What a shell does with these arguments, which may end in ``> FILE``."""
        redirected = ">" in arguments
        monkeypatch.setattr(sys, "argv", ["sinter", *(arguments[:-2] if redirected else arguments)])
        sinter()
        if redirected:
            Path(arguments[-1]).write_text(capsys.readouterr().out, encoding="utf-8")

    monkeypatch.chdir(tmp_path)
    study = "simulate", "surface-2", "surface-3", "-p", "0.01,0.02", "--rounds", 2, "--workers", 1
    for shots in (200, 400):
        assert cli(*study, "--max-shots", shots, "--max-errors", 400, "--out", "study.csv").status == 0
    lines = [arguments for page in PAGES for arguments in commands(page, "sinter")]
    assert "plot" in [arguments[0] for arguments in lines]
    for arguments in [*lines, ["combine", "study.csv", ">", "merged.csv"]]:
        run(arguments)
        assert Path(arguments[arguments.index(">" if ">" in arguments else "--out") + 1]).stat().st_size > 0
    rows = [len(Path(name).read_text().splitlines()) for name in ("merged.csv", "study.csv")]
    assert rows[0] < rows[1]
    assert set(map(repr, routing_codes.read_rates("merged.csv"))) == set(
        map(repr, routing_codes.read_rates("study.csv"))
    )


def test_the_manuals_make_targets_and_scripts_exist():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    targets = re.findall(r"(?m)^([a-z]+):", (ROOT / "Makefile").read_text())
    assert set(re.findall(r"(?m)(?:^|`)make ([a-z]+)(?:`|$| +#)", text)) <= set(targets)
    assert [name for name in re.findall(r"python (\w+/\S+\.py)", text) if not (ROOT / name).exists()] == []


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_command_line_parses():
    """The long studies cannot run here, but their options must exist."""
    program = typer.main.get_command(build_app(COMMANDS))
    lines = [arguments for page in PAGES for arguments in commands(page)]
    assert len(lines) > 30
    for name, *arguments in lines:
        program.commands[name].make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_public_names_and_commands_are_documented():
    library, reference = ((ROOT / "docs" / name).read_text("utf-8") for name in ("library.md", "commands.md"))
    assert [name for name in routing_codes.__all__ if f"`{name}`" not in library] == []
    assert [name for name in routing_codes.__all__ if not getattr(routing_codes, name).__doc__] == []
    assert [name for name in COMMANDS if f"| `{name}" not in reference] == []
