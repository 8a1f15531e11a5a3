"""Stim circuits and detector error models."""

import re
from collections.abc import Callable
from typing import TypeVar

import stim

from routing_codes.circuits.fault_model import MAX_DETECTORS, MAX_OBSERVABLES, require_model_size
from routing_codes.errors import InputError, excerpt, require_count

MAX_CIRCUIT_QUBITS = 100_000
MAX_UNROLLED_WORDS = 50_000_000
"""The most instruction names and targets in a file, with its loops unrolled."""
MAX_LOOP_DEPTH = 16

_TAG_OR_COMMENT = re.compile(r"\[[^\[\]\n]*\]|#.*")
_LOOP_MARK = re.compile(r"(?i)repeat(?:\[[^\[\]\n]*\])?[ \t]+[0-9]+[ \t]*\{|^[ \t}]+")

Parsed = TypeVar("Parsed")


def parse_circuit(text: str) -> stim.Circuit:
    # Stim takes names in any letter case, but these two kinds of target in lower case only.
    text = re.sub(r"(?:REC|Rec|SWEEP|Sweep)\[", lambda target: target[0].lower(), text)
    circuit = _parse(text, stim.Circuit, "circuit")
    require_count("circuit", "qubits (its highest index plus one)", circuit.num_qubits, MAX_CIRCUIT_QUBITS)
    require_count("circuit", "detectors", circuit.num_detectors, MAX_DETECTORS)
    require_count("circuit", "observables", circuit.num_observables, MAX_OBSERVABLES)
    return circuit


def parse_error_model(text: str) -> stim.DetectorErrorModel:
    model = _parse(text, stim.DetectorErrorModel, "error model")
    require_model_size(model)
    return model


def _parse(text: str, parser: Callable[[str], Parsed], what: str) -> Parsed:
    text = text.replace("\xa0", " ")
    bare = _TAG_OR_COMMENT.sub("", text)
    if not bare.strip():
        raise InputError(f"the {what} is empty")
    _require_bounded_loops(bare)
    try:
        # Stim's parser never returns from a tag that is still open at the very end of the text.
        return parser(text + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(_explain(text, parser, what, error)) from None


def _require_bounded_loops(bare: str) -> None:
    """Measure the loops on the text: Stim recurses into them, and its 64-bit counts can overflow."""
    repeats, words = [1], 0
    for piece in re.finditer(r"([^{}]*)([{}]?)", bare):
        body, brace = piece.groups()
        # The brace counts as a word, so that an empty loop has a cost too.
        words += repeats[-1] * (len(brace) + sum(len(line.split()) for line in body.split("\n")))
        if brace == "{":
            count = re.search(r"[0-9]*$", body.rstrip()[-30:])
            repeats.append(repeats[-1] * int((count and count[0]) or 1))
        elif brace and len(repeats) > 1:
            repeats.pop()
        if len(repeats) > MAX_LOOP_DEPTH + 1:
            raise InputError(f"REPEAT blocks are nested deeper than the limit of {MAX_LOOP_DEPTH}")
        if words > MAX_UNROLLED_WORDS:
            raise InputError(
                f"with its REPEAT blocks unrolled, the file is past the limit of {MAX_UNROLLED_WORDS:,} "
                "instructions and targets; use fewer rounds"
            )
    if len(repeats) > 1:
        raise InputError("the file is truncated: a REPEAT block is never closed")


def _explain(text: str, parser: Callable[[str], object], what: str, error: Exception) -> str:
    """Stim's message, with the number of the first line that it refuses."""
    unreadable = isinstance(error, UnicodeError)  # Stim quoted one byte of a longer character.
    cause = "a character outside ASCII" if unreadable else str(error).strip().partition("\n")[0][:200]
    lines = text.rstrip().split("\n")
    for line in dict.fromkeys(lines):
        try:
            parser(_LOOP_MARK.sub("", line).partition("}")[0] + "\n")
        except (ValueError, IndexError):
            number = lines.index(line) + 1
            state = "truncated or malformed" if number == len(lines) else "malformed"
            return f"the Stim {what} is {state} at line {number}, {excerpt(line.strip())}: {cause}"
    return f"the Stim {what} is malformed: {cause}"
