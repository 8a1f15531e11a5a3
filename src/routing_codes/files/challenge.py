"""The JSON of the Unitary Foundation's qldpc-challenge."""

import json
import os
from collections.abc import Mapping, Sequence

from routing_codes.codes import BASES, Basis, CssCode
from routing_codes.errors import InputError, excerpt
from routing_codes.files.atomic import write_text
from routing_codes.files.documents import fields, items, whole_number, whole_numbers

_CLAIMS = ("schema_version", "name", "code_type", "k", "distance", "circuit")
_NOTES = ("locality", "provenance", "family", "tracks")


def is_challenge(document: object) -> bool:
    """Whether a document is meant as a challenge entry rather than as a route."""
    keys = {key.strip().lower() for key in document} if isinstance(document, dict) else set()
    return keys.isdisjoint({"torus", "v"}) and not keys.isdisjoint({"n", "checks", *_CLAIMS} - {"name"})


def code_from_challenge(document: object) -> CssCode:
    """The code of an entry's checks. A stated k is checked, and a stated distance is never used."""
    optional = [*_CLAIMS, *_NOTES]
    # Under the first two schemas an unknown key is a slip. A later one may have added it.
    if isinstance(document, dict) and str(document.get("schema_version", "0.1")) not in ("0.1", "0.2"):
        optional += [key.strip().lower() for key in document]
    entry = fields(document, required=("n", "checks"), optional=optional, what="the code")
    if (kind := str(entry.get("code_type", "CSS"))).strip().upper() != "CSS":
        raise InputError(f"code_type is {excerpt(kind)}, but only CSS codes can be read")
    checks = fields(entry["checks"], required=("X", "Z"), what="'checks'")
    x_checks, z_checks = (
        tuple(
            whole_numbers(check, f"{side} check {index}")
            for index, check in enumerate(items(checks[side], f"checks.{side}"))
        )
        for side in "XZ"
    )
    code = CssCode(whole_number(entry["n"], "n"), x_checks, z_checks)
    if "k" in entry and (k := whole_number(entry["k"], "k")) != code.k:
        raise InputError(f"the file states k = {k}, but its checks give k = {code.k}")
    return code


def require_admissible(code: CssCode) -> None:
    """Refuse a code that the challenge does not admit. The limits are those of its ``code.schema.json``."""
    for kind, count, cap in (
        ("qubits", code.n, 700),
        ("qubits in one check", code.weight, 32),
        ("checks of one type", max(len(code.x_checks), len(code.z_checks)), 10_000),
    ):
        if count > cap:
            raise InputError(
                f"the code has {count:,} {kind}, but the challenge's limit is {cap:,}; use npz or mtx"
            )
    code.require_logical_qubits()
    if code.components > 1:
        raise InputError(
            f"the code is disconnected: it has {code.components} components that share no check, "
            "and the challenge admits connected codes only; use npz or mtx"
        )


def write_challenge(
    path: str | os.PathLike[str],
    code: CssCode,
    *,
    witnesses: Mapping[Basis, Sequence[int]],
    exact: Mapping[Basis, bool],
    authors: Sequence[str],
    construction: str,
    family: str,
) -> None:
    """``witnesses[b]`` is a logical operator of Pauli b, and ``exact[b]`` says that none is lighter."""
    d = min(map(len, witnesses.values()))
    sides = {
        basis.upper(): {
            "value": len(witnesses[basis]),
            "confidence": "exact" if exact[basis] else "upper_bound",
            "witness": sorted(witnesses[basis]),
        }
        for basis in BASES
    }
    entry = {
        "schema_version": "0.1",
        "name": f"[[{code.n},{code.k},{'' if all(exact.values()) else '<='}{d}]]",
        "code_type": "CSS",
        "n": code.n,
        "k": code.k,
        # The schema has no room for a check on no qubits, which checks nothing.
        "checks": {basis.upper(): [check for check in code.checks(basis) if check] for basis in BASES},
        "distance": {"d": d} | sides,
        "provenance": {"authors": list(authors), "construction": construction},
        "family": family,
    }
    write_text(path, json.dumps(entry) + "\n")
