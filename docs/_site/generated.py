"""The parts of the manual that are written when the site is built.

A line ``<!-- library -->`` or ``<!-- commands -->`` becomes that reference. A line that holds only a link
to a CSV file becomes the file's table, and the link's title may list the columns to show. In the repository
the first is invisible and the second is an ordinary link, so the pages remain plain Markdown.
"""

import csv
import inspect
import re
from pathlib import Path

import typer

import routing_codes
from routing_codes.cli.app import COMMANDS, build_app

# Each task lists the folders whose public names it takes, and any names that it takes from other folders.
TASKS = {
    "Name a code": "codes files draw_code export_code",
    "Find a code": "atlas search write_explorer",
    "Prove a distance": "distance minweight",
    "Build circuits and noise": "experiments circuits noise",
    "Simulate and decode": "rates sampling decoding RateStudy",
    "Fit a code to hardware": "devices repair studies hardware load_device",
    "Compute": "logical computer",
    "Publish": "report pictures",
    "Errors and progress": "",
}


def task_of(name):
    """The heading of a public name. The last heading takes whatever no other claims."""
    folder = getattr(getattr(routing_codes, name), "__module__", "").removeprefix("routing_codes.")
    for key in (name, folder.split(".")[0]):
        for task, keys in TASKS.items():
            if key in keys.split():
                return task
    return list(TASKS)[-1]


def library():
    for task in TASKS:
        yield f"\n## {task}\n\n```{{eval-rst}}"
        values = {name: getattr(routing_codes, name) for name in routing_codes.__all__}
        for name in sorted(values, key=lambda name: (not inspect.isfunction(values[name]), name)):
            if task_of(name) != task:
                continue
            if inspect.isclass(values[name]):
                yield f".. autoclass:: routing_codes.{name}\n   :members:\n   :undoc-members:"
                if any(base.__name__ in values for base in values[name].__bases__):
                    yield "   :show-inheritance:"
            else:
                kind = "function" if inspect.isfunction(values[name]) else "data"
                yield f".. auto{kind}:: routing_codes.{name}"
            yield ""
        yield "```"


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
    yield ""


def plain(text):
    """Help text as Markdown, in which an asterisk is a product and a flag is code."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"(?<![\w-])(--[a-z][\w-]*)", r"`\1`", p.replace("*", r"\*")) for p in parts[::2]]
    return "`".join(parts)


def option_row(option):
    choices = getattr(option.type, "choices", None)
    if option.param_type_name == "argument":
        spelling = f"`{option.metavar or option.name.upper()}`"
    else:
        value = "" if option.is_flag or not option.metavar else f" {option.metavar}"
        spelling = ", ".join(f"`{flag}`" for flag in option.opts[:-1])
        spelling += f"{spelling and ', '}`{option.opts[-1]}{value}`"
    meaning = plain(option.help or "")
    if choices:
        meaning += " One of " + ", ".join(f"`{choice}`" for choice in choices) + "."
    if option.required:
        meaning += " Required."
    elif option.show_default and option.default is not None and option.default is not False:
        meaning += f" Default: `{option.default}`."
    return spelling, meaning


def commands():
    program = typer.main.get_command(build_app(COMMANDS))
    for name, command in program.commands.items():
        yield f"## {name}\n"
        yield from (plain(paragraph) + "\n" for paragraph in command.help.split("\n\n"))
        shown = [option for option in command.params if not option.hidden]
        yield from table(("option", "meaning"), map(option_row, shown))


def stored_table(path, columns):
    with path.open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file)
        columns = columns.split(",") if columns else reader.fieldnames
        return list(table(columns, ([row[column] for column in columns] for row in reader)))


def expand(app, page, source):
    def with_table(link):
        path = Path(app.srcdir, page).parent / link[1]
        app.env.note_dependency(str(path))
        return "\n".join([*stored_table(path, link[2]), link[0]])

    text = re.sub(r'(?m)^\[[^]]+\]\((\S+\.csv)(?: "(.*)")?\)$', with_table, source[0])
    for part in (library, commands):
        if f"<!-- {part.__name__} -->" in text:
            text = text.replace(f"<!-- {part.__name__} -->", "\n".join(part()))
    source[0] = text


def setup(app):
    app.connect("source-read", expand)
    return {"parallel_read_safe": True}
