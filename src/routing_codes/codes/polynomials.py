"""Polynomials in x and y as text. A term x^a y^b is the vector (a, b)."""

import re
from collections.abc import Iterable

from routing_codes.codes.torus import Vector
from routing_codes.errors import InputError, excerpt

_TERM = re.compile(r"(?:(x)(?:\^?(-?[0-9]{1,6}))?)?\*?(?:(y)(?:\^?(-?[0-9]{1,6}))?)?")


def format_polynomial(terms: Iterable[Vector]) -> str:
    """
    >>> format_polynomial([(0, 0), (3, 1)])
    '1 + x^3 y'
    """

    def power(name: str, exponent: int) -> str:
        return "" if exponent == 0 else name if exponent == 1 else f"{name}^{exponent}"

    return " + ".join(f"{power('x', a)} {power('y', b)}".strip() or "1" for a, b in terms) or "0"


def parse_polynomial(text: str) -> tuple[Vector, ...]:
    """
    >>> parse_polynomial("1 + x^3 y + y2")
    ((0, 0), (3, 1), (0, 2))
    """
    terms = []
    for term in "".join(text.lower().split()).split("+"):
        if term == "1":
            terms.append((0, 0))
        elif (match := _TERM.fullmatch(term)) and (match[1] or match[3]):
            terms.append((int(match[2] or bool(match[1])), int(match[4] or bool(match[3]))))
        else:
            raise InputError(f"cannot read the term {excerpt(term)}; write terms like 1, x^3 or x y^2")
    return tuple(terms)
