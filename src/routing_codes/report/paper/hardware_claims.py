"""The claims about chips and atoms."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from routing_codes.hardware.atoms import AtomSettings
from routing_codes.hardware.chip import PAPER_CHIPS
from routing_codes.report.paper import published
from routing_codes.report.paper.findings import Findings
from routing_codes.report.paper.published import MainCode
from routing_codes.report.paper.verdicts import NO_DATA, PaperClaim, count_outcomes, judge, listing

_READINGS = {"paper_steps": "on the torus", "chord_steps": "drawn across the array"}
_PROPORTIONAL = 0.1
_BREAKING_A_TIE = (
    "A tie ends only with a layout of one tier fewer. The command chip, with more --placements, searches "
    "longer, at about a CPU-second a trial, but no budget proves that there is none."
)


def hardware_claims(found: Findings) -> Iterator[PaperClaim]:
    def chip(key: str) -> Callable[[str], float | None]:
        return lambda name: found.chips.get(name, {}).get(key)

    yield from _printed_chips(chip("complexity"))
    yield _beats_bicycles("chip-complexity", "Table II", "a lower chip complexity", chip("complexity"), ".2f")
    tiers = _beats_bicycles("chip-tiers", "Sec. V", "fewer tiers", chip("tiers"), "d")
    yield replace(tiers, to_decide=_BREAKING_A_TIE * (tiers.verdict == "not decided"))
    yield _steps(found, "routing", published.WEIGHT_7, published.ROUTING_STEPS)
    yield _steps(found, "bicycle", published.BICYCLES, published.BICYCLE_STEPS)
    yield _move_time()
    yield _beats_bicycles(
        "atom-cycle",
        "Sec. V",
        "a shorter cycle on atoms (µs)",
        lambda name: found.atoms.get(name, {}).get("cycle_time_us"),
        ",.0f",
    )


def _printed_chips(complexity: Callable[[str], float | None]) -> Iterator[PaperClaim]:
    ours = {name: value for name in PAPER_CHIPS if (value := complexity(name)) is not None}
    tests = {
        name: (name in ours and round(ours[name], 2) <= chip.complexity) or None
        for name, chip in PAPER_CHIPS.items()
    }
    yield PaperClaim(
        id="chip-table",
        where="Table II",
        statement="Each code has a chip layout of the printed complexity or less.",
        ours=count_outcomes(tests),
        verdict=judge(*tests.values()),
        evidence="model",
        rule="A legal layout under HAL's rules scores no more. Our placer and router are not HAL's, so "
        "the table's digits are not reproduced, and a worse layout would refute nothing.",
    )
    bicycles = {row.name: ours[row.name] for row in published.BICYCLES if row.name in ours}
    yield PaperClaim(
        id="bicycle-chips",
        where="Sec. V",
        statement=f"Every bicycle code's chip complexity exceeds {published.BICYCLE_COMPLEXITY}.",
        ours=listing(f"{name}: {value:.2f}" for name, value in bicycles.items()),
        verdict=judge(None, *(value > published.BICYCLE_COMPLEXITY for value in bicycles.values())),
        evidence="model",
        rule="One legal layout that scores no more refutes it; no search can confirm it. What HAL's own "
        "placer scores is not in question.",
    )


def _beats_bicycles(
    id: str, where: str, what: str, cost: Callable[[str], float | None], form: str
) -> PaperClaim:
    tests: list[bool | None] = []
    parts = []
    for routing, bicycle in published.EQUAL_DISTANCE:
        ours, theirs = cost(routing), cost(bicycle)
        if ours is None or theirs is None:
            tests.append(None)
        else:
            tests.append(None if ours == theirs else ours < theirs)
            parts.append(f"{routing} {ours:{form}}, {bicycle} {theirs:{form}}")
    return PaperClaim(
        id=id,
        where=where,
        statement=f"Routing codes have {what} than bicycle codes of equal d.",
        ours=listing(parts),
        verdict=judge(*tests),
        evidence="model",
        rule="Less for all three pairs, with one search for both families. That search is not proven "
        "optimal, so a tie decides nothing.",
    )


def _steps(found: Findings, family: str, rows: Sequence[MainCode], printed: int) -> PaperClaim:
    verdicts, parts = [], []
    for reading, words in _READINGS.items():
        worst = [found.worst_layer(row.name, reading) for row in rows]
        verdicts.append(judge(*(None if steps is None else steps == printed for steps in worst)))
        if known := sorted({steps for steps in worst if steps}):
            parts.append(f"{' or '.join(map(str, known))} {words}")
    return PaperClaim(
        id=f"atom-steps-{family}",
        where="Sec. V, App. E",
        statement=f"The hardest layer of a {family} code takes {printed} steps of atom moves.",
        ours="; ".join(parts) or NO_DATA,
        verdict=judge(True if "confirmed" in verdicts else None if "not decided" in verdicts else False),
        evidence="model",
        rule="The chromatic number of the paper's conflict graph equals that for every code of Table I, "
        "under either reading of how a move that wraps is drawn.",
    )


def _move_time() -> PaperClaim:
    settings = AtomSettings()
    long, short = (math.hypot(*v) for v in (published.BICYCLE_COUPLER, published.SHORT_COUPLER))
    ratio = settings.move_time_us(long * settings.spacing_um) / settings.move_time_us(
        short * settings.spacing_um
    )
    return PaperClaim(
        id="move-time",
        where="Sec. V",
        statement="A move along (2,1), a third as long as one along (6,3), takes a third of the time.",
        ours=f"{1 / ratio:.2f} of the time",
        verdict=judge(math.isclose(ratio, long / short, rel_tol=_PROPORTIONAL)),
        evidence="model",
        rule=f"Within {_PROPORTIONAL:.0%} of a third. In our model acceleration limits a move, so its time "
        "grows as the root of its length; at a constant speed the claim would hold.",
    )
