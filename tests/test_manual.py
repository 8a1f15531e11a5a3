"""The manual's examples run, its links lead somewhere, and it names every public name and command."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import routing_codes
from routing_codes.cli.app import COMMANDS, build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, languages):
    return re.findall(rf"(?ms)^```(?:{languages})\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page):
    text = "\n".join(blocks(page, "sh|console|text")).replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in re.findall(r"(?m)^(?:\$ )?routing-codes (.*)", text)]


def test_the_tutorial_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in commands(ROOT / "docs" / "tutorial.md"):
        outcome = cli(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)
        if arguments[0] == "distance":
            assert "5 (proven)" in outcome.out
    assert (tmp_path / "report.html").stat().st_size > 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run_on_public_names(page, tmp_path):
    source = "\n".join(blocks(page, "python"))
    assert "from routing_codes." not in source
    (tmp_path / "example.py").write_text(source, encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, timeout=180)
    assert done.returncode == 0, done.stderr.decode()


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
