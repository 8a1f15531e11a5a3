"""The entry point, and how errors leave the program."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from routing_codes.cli.help import EXAMPLES, Command, Program
from routing_codes.cli.output import note, printable_output
from routing_codes.errors import InputError, InputWarning

COMMANDS = tuple(EXAMPLES)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("routing-codes"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design, certify and judge routing codes. Start with `list`, then `info 100-8-10`.

    `routing-codes COMMAND --help` gives a command's options and an example.
    """


def build_app(names: Sequence[str]) -> typer.Typer:
    """The program with these commands. Loading only the one in use keeps the start quick."""
    app = typer.Typer(
        cls=Program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        module = import_module(f"routing_codes.cli.commands.{name}")
        app.command(name, cls=Command, epilog=EXAMPLES[name])(module.command)
    return app


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Print each different InputWarning once, without Python's file name and line."""
    seen, show_others = set[str](), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *where)
        elif str(message) not in seen:
            seen.add(str(message))
            note(f"note: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit: 0 when done, 2 on bad input or a file that fails, 130 on Ctrl-C."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # On Windows a redirected output has a legacy code page, without symbols such as √ and ≤.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
    try:
        with printable_output(), _warnings_as_notes():
            app(arguments, prog_name="routing-codes")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        named = isinstance(error, OSError) and error.filename and f"{error.filename}: {error.strerror}"
        with printable_output():
            note(f"error: {named or error}")
        sys.exit(2)
