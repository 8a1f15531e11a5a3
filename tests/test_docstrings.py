"""The manual's reference is made from docstrings, so they must describe all that is public."""

import ast
import inspect
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from textwrap import dedent

import pytest

import routing_codes


def entries(docstring):
    """The names under ``Args:``. Several may share an entry, as in ``workers, cluster: …``."""
    section = re.search(r"(?m)^Args:\n((?: {4}.*\n?)+)", docstring)
    heads = re.findall(r"(?m)^ {4}([\w*, ]+): \S", section[1]) if section else []
    return [name.lstrip("*") for head in heads if head[0] != " " for name in head.split(", ")]


def described_fields(cls):
    """The fields that a docstring of their own follows, here or in a base class."""
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]:
            for field, after in pairwise(ast.parse(dedent(inspect.getsource(base))).body[0].body):
                if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                    yield field.target.id


def parameters(value):
    """Unwrapping leaves out the keywords of earlier releases, which work but are not listed."""
    if inspect.isclass(value) and not any(map(inspect.isfunction, (value.__init__, value.__new__))):
        return []
    names = inspect.signature(inspect.unwrap(value)).parameters if callable(value) else ()
    return [name for name in names if name != "self"]


def flaws_of(name, value, docstring):
    # A dataclass or a NamedTuple without a docstring is given its signature as one.
    if not docstring or docstring.startswith(f"{name}("):
        yield f"{name} has no docstring"
        return
    listed, taken = entries(inspect.cleandoc(docstring)), parameters(value)
    described = {*listed, *(described_fields(value) if inspect.isclass(value) else ())}
    yield from (f"{name} has no entry for {each}" for each in taken if each not in described)
    yield from (f"{name} has no parameter {each}" for each in listed if each not in taken)
    yield from (f"{name} has two entries for {each}" for each in set(listed) if listed.count(each) > 1)


def flaws(name, value):
    """Those of a function, or of a class with its methods and properties. An override may inherit."""
    yield from flaws_of(name, value, value.__doc__)
    for key, member in vars(value).items() if inspect.isclass(value) else ():
        is_member = inspect.isfunction(member) or isinstance(
            member, property | cached_property | classmethod | staticmethod
        )
        if is_member and not key.startswith("_"):
            docstrings = (vars(base)[key].__doc__ for base in value.__mro__ if key in vars(base))
            yield from flaws_of(f"{name}.{key}", getattr(value, key), next(filter(None, docstrings), None))


@pytest.mark.parametrize("name", routing_codes.__all__)
def test_every_public_parameter_method_and_property_is_documented(name):
    assert list(flaws(name, getattr(routing_codes, name))) == []


def test_each_kind_of_flaw_is_found():
    @dataclass
    class Bare:
        width: int

        @property
        def area(self): ...

        def scale(self, x, y, factor):
            """Stretch it.

            Args:
                x, y: The centre. A line that continues an entry names no
                    factor: it is only text.
                y, angle: In degrees.
            """

    assert list(flaws("Bare", Bare)) == [
        "Bare has no docstring",
        "Bare.area has no docstring",
        "Bare.scale has no entry for factor",
        "Bare.scale has no parameter angle",
        "Bare.scale has two entries for y",
    ]
