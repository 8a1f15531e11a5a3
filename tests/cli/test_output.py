"""A user's text is shown as it is written, and never obeyed by the terminal."""

import io
import json
import sys

import pytest
import stim

from routing_codes.cli.output import note, print_table, printable_output, progress_display
from routing_codes.progress import Progress

NAME, SHOWN = "a\x1b]0;b\x07\x9b\u202e[red]", "a<U+001B>]0;b<U+0007><U+009B><U+202E>[red]"
CIRCUIT = "X_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["simulate", f"{NAME}.stim", "--max-shots", 10, "--workers", 1], 0),
        (["export", "surface-2", "--format", "npz", "-o", f"{NAME}.npz"], 0),
        (["best", "--atlas", NAME], 2),
    ],
)
def test_results_notes_and_errors_spell_out_a_files_name(cli, tmp_path, monkeypatch, arguments, status):
    monkeypatch.chdir(tmp_path)
    (tmp_path / f"{NAME}.stim").write_text(CIRCUIT)
    outcome = cli(*arguments)
    assert outcome.status == status and SHOWN in outcome.out + outcome.err
    assert (outcome.out + outcome.err).replace("\n", "").isprintable()


def test_a_usage_error_is_filtered_too(cli):
    status, _, err = cli("list", NAME)
    assert status == 2 and "[red]" in err and err.replace("\n", "").isprintable()


def test_json_keeps_the_name_and_a_printed_circuit_stays_a_circuit(capsys):
    with printable_output():
        print(json.dumps(NAME))
        print(stim.Circuit("H[a\x1bb] 0"))
    document, circuit = capsys.readouterr().out.splitlines()
    assert json.loads(document) == NAME and stim.Circuit(circuit)[0].tag == "a<U+001B>b"


def test_a_cell_stays_in_its_row_and_column(capsys):
    print_table(["name", "k"], [["a\nb", 1]])
    assert capsys.readouterr().out == "name        k\na<U+000A>b  1\n"


def test_the_bar_keeps_its_own_escapes_and_obeys_no_others(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "200")
    with printable_output(), progress_display() as progress:
        progress(Progress(f"label {NAME}[/]", 1, 2))
        note(f"note {NAME}[/]")
    shown = terminal.getvalue()
    assert f"label {SHOWN}[/]" in shown and f"note {SHOWN}[/]" in shown
    assert "\x1b[?25l" in shown and "\x07" not in shown
