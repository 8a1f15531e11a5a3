"""The help is whole, its examples parse, and a flag has one meaning."""

import shlex
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from typer.main import get_command

from routing_codes.cli import commands, options
from routing_codes.cli.app import COMMANDS, build_app
from routing_codes.cli.help import GROUPS, OLD_FLAGS

PROGRAM = get_command(build_app(COMMANDS))
OLD = [(name, old, new) for name, flags in OLD_FLAGS.items() for old, new in flags.items()]
VALUES = {"--solver": "ilp", "--strategy": "drop"}


def parsed(name, *arguments):
    return PROGRAM.commands[name].make_context(name, list(arguments)).params


def example(cli, name):
    *_, heading, line = cli(name, "--help").out.splitlines()
    assert heading == "Example:"
    return shlex.split(line)


def test_each_command_is_in_one_group_with_its_whole_summary(cli):
    modules = [path.stem for path in Path(commands.__file__).parent.glob("[a-z]*.py")]
    assert sorted(name for group in GROUPS.values() for name in group) == sorted(modules)
    sections = [" ".join(section.split()) for section in cli("--help").out.split("\n\n")]
    for title, names in GROUPS.items():
        summaries = (PROGRAM.commands[name].help.split("\n\n")[0] for name in names)
        lines = (f"{name} {summary}" for name, summary in zip(names, summaries, strict=True))
        assert " ".join((f"{title}:", *lines)) in [section.replace("- ", "-") for section in sections]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_explains_each_option_and_ends_with_an_example(cli, name):
    assert [each.name for each in PROGRAM.commands[name].params if not each.help] == []
    program, command, *arguments = example(cli, name)
    assert (program, command) == ("routing-codes", name)
    assert not {*arguments} & {*OLD_FLAGS.get(name, ())}
    assert parsed(name, *arguments)["as_json"] is False


def test_a_flag_of_several_commands_is_declared_once_with_one_meaning():
    helps, declared = defaultdict(list), Path(options.__file__).read_text(encoding="utf-8")
    for command in PROGRAM.commands.values():
        for each in command.params:
            if each.param_type_name == "option":
                helps[each.opts[-1]].append(each.help)
    shared = {flag: texts for flag, texts in helps.items() if len(texts) > 1}
    assert {"--timeout", "--method", "-p"} <= shared.keys()
    for flag, texts in shared.items():
        meanings = {"Where to write" if flag == "--out" else text.split(".")[0] for text in texts}
        assert f'"{flag}"' in declared and len(meanings) == 1, flag
        assert all(text.startswith(*meanings) for text in texts)


@pytest.mark.parametrize(("name", "old", "new"), OLD)
def test_an_old_flag_is_unlisted_and_means_the_new_one(cli, name, old, new):
    arguments, value = example(cli, name)[2:], VALUES.get(new, "7")
    if new in arguments:
        del arguments[arguments.index(new) : arguments.index(new) + 2]
    meant = parsed(name, *arguments, new, value)
    assert meant != parsed(name, *arguments)
    assert parsed(name, *arguments, old, value) == parsed(name, *arguments, f"{old}={value}") == meant
    assert old not in cli(name, "--help").out.split()
    both = cli(name, *arguments, old, value, f"{new}={value}")
    assert both.status == 2 and f"{old} is the older name of {new}" in both.err


def test_the_help_loads_no_large_library():
    script = (
        "import sys, atexit; from routing_codes.cli import main\n"
        "atexit.register(lambda: print(sorted({'numpy', 'stim', 'rich'} & set(sys.modules))))\n"
        "main(['--help'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).endswith(b"[]\n")
