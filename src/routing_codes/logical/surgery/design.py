"""Designing a gadget: build it, look for a failure that is too light, repair it, and look again."""

from dataclasses import dataclass, field, replace
from random import Random

from routing_codes.codes import Code
from routing_codes.errors import InputError, TimedOut, require_range
from routing_codes.logical.surgery.cuts import GraphCut, cuts_of_failure, repaired
from routing_codes.logical.surgery.gadget import Gadget
from routing_codes.logical.surgery.graph import Graph
from routing_codes.logical.surgery.procedure import Surgery
from routing_codes.logical.surgery.products import light_operators, standard_name
from routing_codes.logical.surgery.proof import examine
from routing_codes.logical.surgery.search import Effort, memory_distance
from routing_codes.logical.surgery.timetable import timetable
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.runs.budget import Budget, OutOfTime, deadline_after

# A core does about four million units of work a second.
_WORK_A_SEARCH = 3e8
_WORK_ON_THE_MEMORY = 5e7
_WORK_ON_REPAIRS = 9e8
_MAX_REPAIRS = 300
_SHAPES = 3
_FAILURES_WORTH_A_QUBIT = 15
_TIMETABLES = 100
_MANY_TIMETABLES = 3000
_SHORTENINGS = 3


@dataclass
class _Draft:
    """A graph, and what the failures of its earlier forms have shown."""

    graph: Graph
    cuts: list[GraphCut] = field(default_factory=list)
    failures: int = 0


def measurement(
    code: Code,
    name: str,
    *,
    seed: int = 0,
    timeout_s: float | None = None,
    progress: OnProgress = ignore_progress,
) -> Surgery:
    """Design the surgery that measures a logical Pauli product, and prove its circuit distance.

    ``name`` is ``MZ`` or ``MX`` for a lightest logical operator, ``MZZ`` or ``MXX`` for that operator times
    its copy in a second block, or a product such as ``M:Z0*X3`` in the numbering of ``lx`` and ``lz``.
    There the numbers from k on are those of a second block.

    The gadget is repaired until its circuit distance is the memory's, or until a fixed amount of work is
    spent. ``shortfall`` then says what was reached. The code, the name and the seed fix the result, so a
    design that outlasts ``timeout_s`` raises InputError.

    >>> from routing_codes import load_code
    >>> surgery = measurement(load_code("54-8-6"), "MZ")
    >>> surgery.extra_qubits, surgery.distance
    (17, 6)
    """
    name = standard_name(code, name)
    seed = require_range("seed", seed, 0)
    budget = Budget(deadline_after(timeout_s), progress=progress, label="looking for light operators")
    try:
        return _design(code, name, seed, budget)
    except OutOfTime:
        raise TimedOut(f"the gadget for {name}") from None


def _design(code: Code, name: str, seed: int, budget: Budget) -> Surgery:
    random = Random(seed)
    blocks, operators = light_operators(code, name, seed, budget)
    if not blocks.checks_stay:
        raise InputError("surgery needs a schedule in which each check is reset where it was last measured")
    budget.label = "finding the memory's circuit distance"
    memory_lower, memory_upper = memory_distance(code, Effort(_WORK_ON_THE_MEMORY), budget)
    target = memory_upper

    graphs = sorted(
        (Graph.of(blocks, operator, random) for operator in budget.watching(operators, 1)), key=_size
    )
    shapes = {(graph.num_qubits, tuple(sorted(map(len, graph.orders)))): graph for graph in reversed(graphs)}
    # Only a gadget for one block and one basis is cheap enough to design several times over.
    count = 1 if graphs[0].is_mixed or blocks.count > 1 else _SHAPES
    drafts = [_Draft(graph) for graph in sorted(shapes.values(), key=_size)[:count]]
    for draft in drafts:
        draft.graph = repaired(draft.graph, draft.cuts, random)
    effort, depth = Effort(_WORK_A_SEARCH), len(blocks.rounds[0].steps) - 2
    for repairs in range(_MAX_REPAIRS + 1):
        # The smallest draft goes first, unless it keeps failing. Late on, one draft gets all that is left.
        draft = min(
            drafts, key=lambda draft: _size(draft.graph)[0] + draft.failures / _FAILURES_WORTH_A_QUBIT
        )
        if 2 * effort.spent > _WORK_ON_REPAIRS or 2 * repairs > _MAX_REPAIRS:
            drafts = [draft]
        budget.label = f"gadget {repairs + 1}, of {draft.graph.num_qubits} qubits: proving distance {target}"
        budget.watch()
        gadget = Gadget(blocks, draft.graph, timetable(draft.graph, depth, random, tries=_TIMETABLES))
        verdict = examine(gadget, target, effort, budget)
        if not verdict.faults or effort.spent > _WORK_ON_REPAIRS or repairs == _MAX_REPAIRS:
            break
        if not (cuts := cuts_of_failure(draft.graph, verdict.edges, target - verdict.faults)):
            # A failure without a cut lies in the block alone, where no gadget can help.
            target = verdict.faults
        draft.cuts += [cut for cut in cuts if cut.needed > 1 and cut not in draft.cuts]
        draft.failures += 1
        draft.graph = repaired(draft.graph, draft.cuts, random)
    # An extra step makes all the data idle, so it is worth a longer search, and another proof, to save it.
    for _ in range(_SHORTENINGS if blocks.count == 1 and not verdict.faults else 0):
        if len(gadget.timetable) != depth + 1:
            break
        shorter = replace(gadget, timetable=timetable(gadget.graph, depth, random, tries=_MANY_TIMETABLES))
        if len(shorter.timetable) > depth:
            break
        budget.label = f"a shorter round: proving distance {target}"
        if examine(shorter, target, effort, budget) == verdict:
            gadget = shorter
    while verdict.faults:
        verdict = examine(gadget, verdict.faults, effort, budget)
    return Surgery(name, seed, gadget, min(verdict.lower, memory_lower), memory_upper)


def _size(graph: Graph) -> tuple[int, int]:
    return graph.num_qubits + len(graph.vertices), len(graph.edges)
