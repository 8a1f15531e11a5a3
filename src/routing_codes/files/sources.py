"""What a CODE or FILE argument stands for."""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from routing_codes.codes import Code, CssCode, parse_code
from routing_codes.errors import InputError
from routing_codes.files.challenge import code_from_challenge, is_challenge
from routing_codes.files.documents import MAX_DOCUMENT_BYTES, parse_json, parse_toml
from routing_codes.files.graph_file import graph_from_document, is_graph
from routing_codes.files.matrix_market import is_file, named_pair, read_pair
from routing_codes.files.npz import MAX_ARRAY_BYTES, parse_npz
from routing_codes.files.route_file import route_from_document
from routing_codes.files.schedule_file import is_schedule, schedule_from_document
from routing_codes.files.text import MAX_TEXT_BYTES, MIB, decode, naming, read_bytes, require_size
from routing_codes.progress import OnProgress, ignore_progress

if TYPE_CHECKING:
    import stim

CodeSource: TypeAlias = str | os.PathLike[str] | Code | CssCode
"""A catalogue name, a route, a file's name, or the code itself."""
Loaded: TypeAlias = "Code | CssCode | stim.Circuit | stim.DetectorErrorModel"

_SUFFIX = re.compile(r"(?i)\.(json|toml|stim|dem|npz|mtx|mmx)(?:\.gz)?$")
_LIMIT_BYTES = {
    "json": MAX_DOCUMENT_BYTES,
    "toml": MIB // 64,  # tomllib takes quadratic time and memory on a long dotted key.
    "stim": 128 * MIB,
    "dem": 128 * MIB,
    "npz": MAX_ARRAY_BYTES,
}
# What shows the format of a pipe, or of a file without one of the suffixes.
_SIGNS = {
    "json": r"\A\s*\{",
    "mtx": r"(?i)\A\s*%%matrixmarket",
    "toml": r"(?im)^[ \t]*(?:torus|planar|x_cells)[ \t]*=",
    "dem": r"(?im)^[ \t]*error[(\[]",
    "stim": r"(?im)^[ \t]*(?:detector|observable_include)\b",
}


def load_code(source: CodeSource) -> Code:
    """A code with its schedule. Every function that takes a code reads it this way.

    Args:
        source: A catalogue name, a route, the name of a route, graph or schedule file, or the code itself.
            Check matrices get the schedule that :func:`schedule_code` chooses, with an InputWarning.

    >>> load_code("[[100,8,10]]").n
    100
    """
    return require_schedule(load(source), source)


def require_schedule(
    loaded: Loaded,
    source: object,
    progress: OnProgress = ignore_progress,
    timeout_s: float | None = None,
    *,
    is_saved: bool = False,
) -> Code:
    """What was loaded from the source, if it is a code. Check matrices get a schedule.

    A note says so, and how to save the schedule unless it ``is_saved`` by the caller.
    """
    if isinstance(loaded, CssCode):
        # The choice rests on proofs and decoders, which lie above this folder. This is the one way up.
        loaded = import_module("routing_codes.ordering.choice").with_default_schedule(
            loaded, timeout_s, progress, is_saved
        )
    if not isinstance(loaded, Code):
        raise _lacking(source, "a code with its schedule: a catalogue name, a route, or a code's file")
    return loaded


def load_checks(source: CodeSource) -> Code | CssCode:
    """A code of which only the checks are needed."""
    if not isinstance(loaded := load(source), Code | CssCode):
        raise _lacking(source, "a code or its check matrices")
    return loaded


def _lacking(source: object, need: str) -> InputError:
    held, lack = "a Stim circuit or error model", "that has no check matrices"
    holder = f"{os.fspath(source)}: the file" if isinstance(source, str | os.PathLike) else "the argument"
    return InputError(f"{holder} holds {held}, but this needs {need}; {lack}")


def load(source: str | os.PathLike[str] | Loaded) -> Loaded:
    """Whatever ``load_code`` reads, or someone else's file, perhaps gzipped.

    Args:
        source: A ``.stim`` file gives a circuit and a ``.dem`` an error model. A qldpc-challenge ``.json``,
            an ``.npz`` with ``hx`` and ``hz``, or a MatrixMarket pair (``hx.mtx,hz.mtx``) gives a CssCode. A
            name or route means itself, even where a file has that name. What is loaded already stays as it
            is.
    """
    if isinstance(source, Code | CssCode):
        return source
    if not isinstance(source, str | os.PathLike):
        return _stim_object(source)
    text = os.fspath(source)
    if kind := format_by_suffix(text):
        if kind != "mtx" and not is_file(text) and all(map(is_file, text.split(","))):
            raise InputError(f"{text}: only MatrixMarket files come in pairs; name one file")
        return read_pair(text) if kind == "mtx" else _read(text, kind)
    try:
        return parse_code(text)
    except InputError:
        if not is_file(text) and named_pair(text):
            return read_pair(text)
        if not is_file(text) and not re.fullmatch(r"[^:(]{0,200}(/[^:(]{0,200}|\.[A-Za-z]{2,5})", text):
            raise
    return _read(text, None)


def format_by_suffix(path: str | os.PathLike[str]) -> str | None:
    """The format that a file's name promises, if any.

    >>> format_by_suffix("memory.STIM.gz")
    'stim'
    """
    suffix = _SUFFIX.search(os.fspath(path))
    return suffix[1].lower().replace("mmx", "mtx") if suffix else None


def _stim_object(source: object) -> Loaded:
    import stim

    from routing_codes.circuits.leakage import warn_of_unknown_tags
    from routing_codes.circuits.tags import warn_of_stand_in

    if isinstance(source, stim.Circuit):
        warn_of_stand_in(source)
        warn_of_unknown_tags(source)
    elif not isinstance(source, stim.DetectorErrorModel):
        hint = "; its code is its attribute `code`" if hasattr(source, "code") else ""
        hint = "; CssCode.from_matrices takes check matrices" if isinstance(source, tuple | list) else hint
        raise InputError(f"this {type(source).__name__} is no code, route, file's name or Stim circuit{hint}")
    return source


def _read(path: str, kind: str | None) -> Loaded:
    with naming(path):
        data = read_bytes(path, _LIMIT_BYTES[kind] if kind else MAX_TEXT_BYTES)
        if kind == "npz" or (kind is None and data.startswith(b"PK\x03\x04")):
            return parse_npz(data)
        text = decode(data)
        kind = kind or _recognise(text)
        if kind in ("json", "toml"):
            require_size(len(data), _LIMIT_BYTES[kind], "the file is")
            document = parse_json(text) if kind == "json" else parse_toml(text)
            if isinstance(document, dict) and "unit_of" in document:
                uses = "--unit, --logical, `compile` or `estimate --code`"
                raise InputError(f"the file holds a unit, which is read from a .json file by {uses}")
            if is_schedule(document):
                return schedule_from_document(document)
            if is_graph(document):
                return graph_from_document(document)
            return code_from_challenge(document) if is_challenge(document) else route_from_document(document)
        if kind != "mtx":
            from routing_codes.files.stim_text import parse_circuit, parse_error_model

            return _stim_object(parse_circuit(text) if kind == "stim" else parse_error_model(text))
    return read_pair(path)


def _recognise(text: str) -> str:
    for kind, sign in _SIGNS.items():
        if re.search(sign, text):
            return kind
    raise InputError("cannot tell the file's format; end its name in .json, .toml, .stim, .dem, .npz or .mtx")
