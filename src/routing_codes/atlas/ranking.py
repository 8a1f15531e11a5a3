"""The answer of ``best``, and how it is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

from routing_codes.atlas.choice import Choice, choice_table, is_lower_limit, rate_text
from routing_codes.atlas.verdict import comparisons, verdict
from routing_codes.defaults import DEFAULT_DECODER
from routing_codes.tabular import Part, Tabular

_GATES = {"cxswap": "", "cz": ", in CZ gates", "iswap": ", in ISWAP gates (CZ for the baselines)"}


@dataclass(frozen=True)
class BestCodes(Tabular):
    """The routing codes that fit some hardware, as ``best_codes`` gives them.

    Args:
        codes: Those that fit, lowest error rate first. On a device, only those that were simulated.
        noise, rounds, gates: Those of the simulations.
        nearest_miss, missed: If none fits, the code that passes the limits by the least, and which limits.
        search: If none fits, the command that would look for one, unless the limits rule out every code.
        device, notes: The device in words, if there is one, and what a reader of its rates should know.
        finished: False if the simulations ended early.
        untried, untried_bicycles: The routing codes that then had no shots, and the number of such bicycle
            codes' circuits. Any of them may be better.
    """

    codes: tuple[Choice, ...]
    noise: str
    rounds: int
    nearest_miss: Choice | None = None
    missed: tuple[str, ...] = ()
    search: str | None = None
    gates: str = "cxswap"
    device: str | None = None
    notes: tuple[str, ...] = ()
    finished: bool = True
    untried: tuple[str, ...] = ()
    untried_bicycles: int = 0

    @property
    def verdict(self) -> str | None:
        """A sentence on whether the best code loses to the surface code, or to a bicycle code that fits."""
        return verdict(self.codes, len(self.untried), self.untried_bicycles) if self.codes else None

    def _parts(self) -> Iterator[Part]:
        return ranking(self, None)


def ranking(best: BestCodes, top: int | None) -> Iterator[Part]:
    """The first ``top`` codes, or ten, with what the best one is compared to and what the figures mean."""
    if not (listed := best.codes[: top or 10]):
        yield "\n".join(_without_codes(best))
    elif best.device is None:
        yield choice_table(listed, listed[0].baselines)
        yield "\n".join(_atlas_lines(best, (*listed, *listed[0].baselines)))
    else:
        yield best.verdict or ""
        yield choice_table(listed, filter(None, (listed[0].equal_rate_surface, listed[0].best_bicycle)))
        yield "\n".join(_device_lines(best))


def _atlas_lines(best: BestCodes, shown: tuple[Choice, ...]) -> Iterator[str]:
    first = shown[0]
    yield f"{len(best.codes)} of the atlas's codes fit. The best is {first.route}"
    if first.baselines:
        yield (
            "Below the gap are the surface and bicycle codes nearest to it in qubits for each logical qubit."
        )
    yield from comparisons(first)
    setting = f"at p = {first.p:g}, over {best.rounds} rounds of {best.noise} noise{_GATES[best.gates]}"
    yield f"p_L is per logical qubit and round, {setting}."
    if len(decoders := sorted({code.decoder for code in best.codes})) > 1:
        yield f"The ranking mixes the decoders {' and '.join(decoders)}, so it does not compare codes alone."
    elif first.decoder != DEFAULT_DECODER:
        yield f"The ranking is by the decoder {first.decoder}; `simulate` uses {DEFAULT_DECODER}."
    if any(map(is_lower_limit, shown)):
        yield (
            'A rate with "at least" rests on few failing shots. It is ranked by an estimate that may be low.'
        )
    if any(code.origin == "extrapolated" for code in shown):
        yield "An extrapolation has no interval, and can be off a hundredfold, so its rank is a guess."
        yield "`routing-codes simulate CODE -p P --method auto` measures, in hours for a strong code."


def _device_lines(best: BestCodes) -> Iterator[str]:
    first, *others = best.codes
    yield f"The best is {first.route}"
    if rivals := sum(code.rate_low <= first.rate_high and not code.beaten_by for code in others):
        yield f"The intervals cannot tell it from {rivals} of the others."
    yield from comparisons(first)
    noise = "" if first.p is None else f" and {best.noise} noise at p = {first.p:g}"
    yield f"p_L is per logical qubit and round, over {best.rounds} rounds on {best.device}{noise}."
    yield from shortfalls(best)


def shortfalls(best: BestCodes) -> Iterator[str]:
    """What a ranking on a device leaves open."""
    if best.untried:
        total = len(best.untried) + len(best.codes)
        yield f"{len(best.untried)} of the {total} routing codes that fit were not tried, and may be better."
    if best.untried_bicycles:
        yield f"{best.untried_bicycles} of the bicycle codes' circuits were not tried."
    if not best.finished:
        yield "The race is not finished. A longer --timeout goes further, and a --journal keeps the shots."
    yield from (f"Note that {note}." for note in best.notes)


def _without_codes(best: BestCodes) -> Iterator[str]:
    if best.untried:
        yield from ("No routing code was simulated.", *shortfalls(best))
        return
    if best.device:
        yield "Routing codes lose on this hardware: all that fit have couplers past error_by_length."
        return
    yield "No code in the atlas fits."
    if miss := best.nearest_miss:
        yield (
            f"The nearest miss is {miss.name}, with {' and '.join(best.missed)}; "
            f"its p_L with {miss.decoder} is {rate_text(miss)}."
        )
    if best.search:
        yield f"To look for one, run\n  {best.search}"
    else:
        yield "No search can find one: a distance of 3 takes 2(k + 4) qubits, and its limit is 2,048."
