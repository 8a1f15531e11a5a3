"""Bounding a fault model's distance by counted work, so that every machine gets the same result."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel
from routing_codes.codes import BASES, Code
from routing_codes.distance import procedure_subject
from routing_codes.experiments import Memory
from routing_codes.minweight.elimination import any_witness
from routing_codes.minweight.heuristics import Heuristics
from routing_codes.minweight.searcher import Searcher
from routing_codes.minweight.symmetry import find_symmetries, orbit_labels
from routing_codes.runs.budget import Budget

_NODES_WORTH_A_QUICK_LOOK = 10_000
_QUICK_REACH = 3.5
_NODES_WORTH_HEURISTICS = 1_000_000
_HEURISTIC_SHARE = 0.25
_SET_UP_NODES_A_FAULT = 100


@dataclass
class Effort:
    """A unit of work is one node of the search in a small model. In larger models a node costs more."""

    each_search: float
    spent: float = 0


def witness_from(
    model: FaultModel,
    starts: Collection[int],
    weights: Iterable[int],
    budget: Budget,
    reach: float | None = None,
) -> Support:
    """A witness within the first of these weights that has one. Any such must hold one of ``starts``.

    With a ``reach`` the search is a heuristic, as in ``Searcher.search``.
    """
    searcher = Searcher(model, budget, starts=starts)
    searches = (searcher.search(weight, reach=reach or weight)[0] for weight in weights)
    return next(filter(None, searches), ()) if model.num_observables else ()


def any_lighter(model: FaultModel, target: int, effort: Effort, budget: Budget) -> tuple[int, Support]:
    """A lower bound of at most ``target``, and the first witness found that is lighter than that target."""
    if not model.num_observables:
        return target, ()
    return _search(model, target, effort, budget, stop_at_first=True)


def distance_up_to(model: FaultModel, target: int, effort: Effort, budget: Budget) -> int:
    """A lower bound of at most ``target``, for a model with symmetries."""
    return _search(model, target, effort, budget, stop_at_first=False)[0]


def memory_distance(code: Code, effort: Effort, budget: Budget) -> tuple[int, int]:
    """A lower and an upper bound on the circuit distance of the code's memory."""
    lowers, upper = [], code.n
    memory = procedure_subject(Memory(code), BASES, budget)
    for side in memory.sides(budget):
        for relaxation in side.relaxations:
            first = any_witness(relaxation.model, budget)
            lower, found = _search(
                relaxation.model, min(upper, len(first)), effort, budget, stop_at_first=False
            )
            witness = found or first
            if len(witness) < upper and (lifted := relaxation.lift(witness)):
                upper = min(upper, len(lifted))
            if upper <= len(witness):
                break
        lowers.append(lower)
    return min(lowers), upper


def _search(
    model: FaultModel, below: int, effort: Effort, budget: Budget, *, stop_at_first: bool
) -> tuple[int, Support]:
    """Exclude one weight after another. A weight is begun only if the growth so far predicts that it fits."""
    symmetries = [] if stop_at_first else find_symmetries(model, budget)
    searcher = Searcher(model, budget, orbit_labels(model.num_faults, symmetries))
    heuristics = None
    price, stop = 1 + model.num_faults / 1000, effort.spent + effort.each_search
    effort.spent += _SET_UP_NODES_A_FAULT * model.num_faults
    witness: Support = ()
    lower, nodes, growth = 1, 0, 1.0
    while lower < below and effort.spent + nodes * growth * price <= stop:
        budget.expected_nodes = nodes * growth
        for reach in (_QUICK_REACH, lower) if nodes > _NODES_WORTH_A_QUICK_LOOK else (lower,):
            found, now = searcher.search(lower, reach=reach)
            effort.spent += now * price
            if found:
                return lower, found
        lower, nodes, growth = lower + 1, now, now / nodes if nodes > 1000 else 1
        # A witness is far cheaper to come upon than to search for, so look before each costly weight.
        left = _HEURISTIC_SHARE * nodes if nodes > _NODES_WORTH_HEURISTICS else 0
        while left > 0 and lower < below:
            heuristics = heuristics or Heuristics(model, searcher, symmetries, budget, 0)
            found, used = heuristics.turn(below)
            left, effort.spent = left - used, effort.spent + used * price
            if found and stop_at_first:
                return lower, found
            witness, below = found or witness, len(found) or below
    return lower, witness
