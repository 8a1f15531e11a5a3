"""Every call that release 2 took binds as it did, and every result keeps its fields."""

import dataclasses
import inspect
import sys
import typing

import pytest
from release_2.pins import pin, pinned

import routing_codes

# The types that have no public name, each by the way from a public name to it. `a|b` picks from a union
# the type that has the member b.
RESULTS = """
    Atlas.codes Atlas.codes.measurements Atlas.codes.rate_at BestCodes.codes catalogue
    AtomSchedule.layers AtomSchedule.cycles AtomSchedule.cycles.steps ChipLayout.traces
    CliffordProgram.failure_rate CliffordProgram.failure_rate.terms
    Device.sites Device.couplers NoiseModel.rates PlanarCode.strips
    Distance.witness|qubits Distance.witness|or_longer Distance.witness|or_longer.faults Distance.estimates
    RateStudy.curves RateStudy.curves.fit RateStudy.thresholds RateStudy.overheads
    Repair.mirror Repair.added_measurements Repair.dropped_gates
    SearchResult.frontier SearchResult.race YieldStudy.chips
    reproduce_paper reproduce_paper.claims write_report write_report.codes
"""
INTERNAL = {"schedule", "proofs"}  # The manual says so.
FREE_DEFAULTS = {"decoder", "decoders", "gates"}


def hints(thing):
    """Annotations only lead to a type. They may use names that are imported for the type checker alone."""
    names = {}
    while True:
        try:
            return typing.get_type_hints(thing, localns=names)
        except NameError as error:
            modules = [vars(m) for name, m in list(sys.modules.items()) if name.startswith("routing_codes.")]
            names[error.name] = next((m[error.name] for m in modules if error.name in m), typing.Any)


def our_types(hint):
    if isinstance(hint, type) and hint.__module__.startswith("routing_codes"):
        yield hint
    for argument in typing.get_args(hint):
        yield from our_types(argument)


def result_type(way):
    first, *steps = way.split(".")
    found = getattr(routing_codes, first)
    if not isinstance(found, type):
        found = next(our_types(hints(found)["return"]))
    for name, _, wanted in (step.partition("|") for step in steps):
        member = getattr(found, name, None)
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        hint = hints(function)["return"] if inspect.isroutine(function) else hints(found)[name]
        found = next(kind for kind in our_types(hint) if not wanted or wanted in members(kind))
    return found


def parameters(function):
    """As in a definition, such as ``["code", "*", "rounds=10"]``. A default of ``...`` may be any."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        word = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "") + each.name
        if each.default is not each.empty:
            word += "=..." if each.name in FREE_DEFAULTS or callable(each.default) else f"={each.default!r}"
        words.append(word)
    return words


def members(kind):
    """A method's parameters, or None for a field or property."""
    names = {*dir(kind), *(name for base in kind.__mro__ for name in inspect.get_annotations(base))}
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("routing_codes")]
    names -= {name for base in foreign for name in dir(base)} - set(vars(kind))
    found = {name: getattr(kind, name, None) for name in sorted(names - INTERNAL) if name[0] != "_"}
    return {
        name: parameters(m) if inspect.isfunction(m) or inspect.ismethod(m) else None
        for name, m in found.items()
    }


def describe(name):
    """Users build only the classes that have a public name, but may unpack any named tuple."""
    thing = result_type(name.removeprefix("type of ")) if " " in name else getattr(routing_codes, name)
    if not isinstance(thing, type):
        return {"()": parameters(thing)}
    found = members(thing)
    if issubclass(thing, tuple):
        found["in order"] = list(thing._fields)
    elif " " not in name and (dataclasses.is_dataclass(thing) or inspect.isfunction(thing.__init__)):
        found["()"] = parameters(thing)
    return found


def breaks(old, new):
    """Why some call that binds to the old parameters would not bind alike to the new."""

    def positional(words):
        names = [word.partition("=")[0] for word in words]
        return names[: next((i + (n != "*") for i, n in enumerate(names) if n[0] == "*"), len(names))]

    before, after = ({w.partition("=")[0]: w.partition("=")[2] for w in ws if w != "*"} for ws in (old, new))
    if positional(new)[: len(positional(old))] != positional(old):
        yield f"the order was {positional(old)}"
    for name, default in before.items():
        if name not in after:
            yield f"{name} is gone"
        elif default and after[name] != default and not (default == "..." and after[name]):
            yield f"the default of {name} was {default}"
    for name in after.keys() - before.keys():
        if not after[name] and name[0] != "*":
            yield f"{name} is new, and has no default"


def record():
    names = [*routing_codes.__all__, *(f"type of {way}" for way in RESULTS.split())]
    pin("signatures", {name: describe(name) for name in names})


@pytest.mark.parametrize("name", pinned("signatures"))
def test_a_released_name_is_used_as_before(name):
    assert " " in name or name in routing_codes.__all__
    now = describe(name)
    for member, old in pinned("signatures")[name].items():
        assert member in now, f"{member} is gone"
        if member == "in order" or None in (old, now[member]):
            assert now[member] == old, member
        else:
            assert not list(breaks(old, now[member])), member


@pytest.mark.parametrize(
    ("new", "is_compatible"),
    [
        ("a b=1 * c=2 d=...", True),
        ("a=0 b=1 e=3 c=2 * d=None f=4", True),
        ("a e=3 b=1 * c=2 d=...", False),
        ("a * b=1 c=2 d=...", False),
        ("z b=1 * c=2 d=...", False),
        ("a b=1 * c=3 d=...", False),
        ("a b=1 * c=2 d", False),
        ("a b=1 * d=...", False),
        ("a b=1 * c=2 d=... e", False),
    ],
)
def test_the_check_allows_only_what_keeps_every_call(new, is_compatible):
    assert (not list(breaks(["a", "b=1", "*", "c=2", "d=..."], new.split()))) == is_compatible


def test_errors_are_caught_as_before():
    assert issubclass(routing_codes.InputError, ValueError)
    assert issubclass(routing_codes.Interrupted, KeyboardInterrupt)
    assert routing_codes.Interrupted(7).result == 7
