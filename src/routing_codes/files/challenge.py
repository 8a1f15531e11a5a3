"""The JSON of the Unitary Foundation's qldpc-challenge, schema versions 0.1 and 0.2."""

from routing_codes.codes import CssCode
from routing_codes.errors import InputError, excerpt
from routing_codes.files.documents import fields, items, whole_number, whole_numbers

_CLAIMS = ("schema_version", "name", "code_type", "k", "distance", "circuit")
_NOTES = ("locality", "provenance", "family", "tracks")


def is_challenge(document: object) -> bool:
    """Whether a document is meant as a challenge entry rather than as a route."""
    keys = {key.strip().lower() for key in document} if isinstance(document, dict) else set()
    return "torus" not in keys and not keys.isdisjoint({"checks", "schema_version", "code_type"})


def code_from_challenge(document: object) -> CssCode:
    """The code of an entry's checks. A stated k is checked, and a stated distance is never used."""
    entry = fields(document, required=("n", "checks"), optional=_CLAIMS + _NOTES, what="the code")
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
