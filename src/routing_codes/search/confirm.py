"""Proving a winner again by the general path: its matrices, and its Stim circuit."""

from typing import NamedTuple

from routing_codes.codes import parse_code
from routing_codes.distance import distance_unless_below
from routing_codes.search.frontier import Contender


class Claim(NamedTuple):
    contender: Contender
    by_circuit: bool
    timeout_s: float


class Confirmed(NamedTuple):
    contender: Contender
    other_distance: int | None
    """The distance that the search does not rank by, if it was proven in time."""
    timeout_s: float


def confirm(claim: Claim) -> Confirmed:
    contender, by_circuit, timeout_s = claim
    code = parse_code(contender.route)
    ranked, other = (
        distance_unless_below(code, 1, circuit=circuit, timeout_s=timeout_s)
        for circuit in (by_circuit, not by_circuit)
    )
    lower = max(contender.lower, ranked.lower)
    upper = min(filter(None, (contender.upper, ranked.upper)), default=None)
    if (code.n, code.k, code.degree) != contender[1:4] or (upper and lower > upper):
        raise AssertionError(f"the search found {contender}, but the distance is {ranked}; this is a bug")
    proven = other.lower if other.exact else None
    return Confirmed(contender._replace(lower=lower, upper=upper), proven, timeout_s)
