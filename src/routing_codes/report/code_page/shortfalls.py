"""Saying what is missing from a page, and why.

The list follows from the results alone, so no stage can stop early without being named.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from routing_codes.report.code_page.comparison import MAX_ERRORS, Contender, is_finished
from routing_codes.report.code_page.findings import Dossier

# Each part's section on the page, and its name in a sentence.
_PARTS = {
    "distance": ("proofs", "the distance"),
    "circuit_distance": ("proofs", "the circuit distance"),
    "walk": ("walk", "the walk"),
    "rates": ("rates", "the simulation"),
    "chip": ("chip", "the chip"),
    "atoms": ("atoms", "the atom schedule"),
}


class Shortfall(NamedTuple):
    section: str
    text: str


def shortfalls(
    dossiers: Sequence[Dossier],
    contenders: Sequence[Contender],
    ps: Sequence[float],
    *,
    trials: int,
    interrupted: Sequence[str],
) -> list[Shortfall]:
    """``interrupted`` lists the sections that Ctrl-C ended or forestalled."""

    def cause(section: str) -> str:
        return "the run was interrupted" if section in interrupted else "the time for it ran out"

    found = []
    for dossier in dossiers:
        states = dict(_unfinished(dossier, trials))
        for part, (section, title) in _PARTS.items():
            if part in dossier.refusals and not (part == "chip" and dossier.chip):
                text = f"{title} is left out, because {dossier.refusals[part]}"
            elif part in states:
                text = f"{title} {states[part]}, because {cause(section)}"
            else:
                continue
            found.append(Shortfall(section, f"{dossier.name}: {text}."))
    rates = [rate for contender in contenders for rate in contender.rates.values()]
    points, short = len(contenders) * len(ps), sum(not is_finished(rate) for rate in rates)
    counts = {"went unsampled": points - len(rates), f"stopped short of {MAX_ERRORS} failures": short}
    if parts := [f"{count} {state}" for state, count in counts.items() if count]:
        text = f"The simulation is unfinished, because {cause('rates')}: of {points} points, "
        found.append(Shortfall("rates", f"{text}{' and '.join(parts)}."))
    return found


def _unfinished(dossier: Dossier, trials: int) -> Iterator[tuple[str, str]]:
    for part, distance in (("distance", dossier.distance), ("circuit_distance", dossier.circuit_distance)):
        if distance is None:
            yield part, "is left out"
        elif not distance.exact:
            yield part, f"is only bounded ({distance})"
    if len(dossier.frames) <= dossier.code.depth:
        yield "walk", "shows only its last layer" if dossier.code.depth in dossier.frames else "is left out"
    if dossier.chip is None:
        yield "chip", "is left out"
    elif dossier.chip_trials < trials:
        yield "chip", "is a first placement, not the best of several"
    if dossier.atoms is None:
        yield "atoms", "is left out"
