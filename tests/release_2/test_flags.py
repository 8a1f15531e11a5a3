"""Every flag of release 2 is still accepted, with each of its choices. It need not be shown by --help."""

import re

import pytest
from release_2.pins import pin, pinned

import routing_codes.cli


def record():
    """Each flag has its choices, or is a "switch", or takes a "value". This reads release 2's own parser."""
    from typer.main import get_command

    app, found = routing_codes.cli.app, {}
    for name, command in get_command(app.build_app(app.COMMANDS)).commands.items():
        found[name] = {
            flag: "switch" if option.is_flag else list(getattr(option.type, "choices", ())) or "value"
            for option in command.params
            if option.param_type_name == "option"
            for flag in option.opts
        }
    pin("flags", found)


@pytest.mark.parametrize("command", pinned("flags"))
def test_a_command_takes_its_flags(cli, command):
    """The flags are read before --help is answered, and nothing runs."""
    flags = pinned("flags")[command]
    switches = [flag for flag, kind in flags.items() if kind == "switch"]
    # A switch is refused with a value, and any other flag is refused without one at the end of a line.
    for last in switches:
        outcome = cli(command, "-h", *(f"{flag}=1" for flag in flags if flag not in switches), last)
        assert outcome.status == 0, outcome.err


@pytest.mark.parametrize(
    "command",
    [
        name
        for name, flags in pinned("flags").items()
        if any(isinstance(kind, list) for kind in flags.values())
    ],
)
def test_a_flag_takes_its_choices(cli, command):
    """Values are checked in their order, so the complaint is about a later, bad one only if they pass."""
    flags = pinned("flags")[command]
    bad = "--workers" if "--workers" in flags else "--rounds"
    for flag, choices in flags.items():
        for choice in choices if isinstance(choices, list) else ():
            outcome = cli(command, flag, choice, bad, "many")
            assert outcome.status == 2 and f"Invalid value for '{bad}'" in outcome.err, (flag, outcome.err)


def test_the_program_tells_its_version(cli):
    assert re.match(r"\d+\.\d+", cli("--version").out)
