"""The measured rates of instructions, which a folder keeps in ``rates.json`` beside their shots."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from statistics import linear_regression

from routing_codes.atlas.entries import MeasuredRate, RateCurve
from routing_codes.errors import InputError, excerpt
from routing_codes.files import documents, naming, write_text
from routing_codes.resources.design import Rate
from routing_codes.tabular import Table, Tabular, rate_cells

FORMAT_VERSION = 1
SHIPPED = Path(__file__).parent / "rates"
SURFACE_P = 0.001
"""The p at which surface codes of several distances give the rates of all."""
SURFACE_DISTANCES = range(3, 52)

_FILE = "rates.json"
_FEWEST_ERRORS = 4
_LOOSEST_LIMIT = 10
"""An extrapolation can be too low by this factor, so an upper limit that is no higher is worth more."""


@dataclass(frozen=True)
class InstructionRate(Tabular):
    """The chance that one use of an instruction fails, by an error of any kind, and the counts behind it.

    Args:
        code, unit: The code's name, and a hash of its unit, or "" if the instruction does not use that.
        instruction: "idle" for a round, "shift" for a round of a shift, "product", "bridge" or "injection".
        operation, rounds: What was simulated, and the rounds of a measurement; else 1.
        p, noise, decoder, method, shots, errors, collapsed: As in an :class:`ErrorRate`.
        rate, rate_low, rate_high: The chance, and its 95% interval.
        seconds: The time spent on it, summed over the workers.
    """

    code: str
    unit: str
    instruction: str
    operation: str
    rounds: int
    p: float
    noise: str
    decoder: str
    method: str
    shots: int
    errors: int
    collapsed: bool
    rate: float
    rate_low: float
    rate_high: float
    seconds: float

    @staticmethod
    def _table(rates: Sequence["InstructionRate"]) -> Table:
        return Table(
            ["code", "instruction", "rounds", "p", "method", "shots", "errors", "rate", "95% interval"],
            (
                [
                    *(r.code, r.instruction, r.rounds, f"{r.p:g}", r.method + ", collapsed" * r.collapsed),
                    *(f"{r.shots:,}", f"{r.errors:,}", *rate_cells(r.rate, r.rate_low, r.rate_high)),
                ]
                for r in rates
            ),
        )


def read_instruction_rates(folder: str | os.PathLike[str] | None = None) -> list[InstructionRate]:
    """Those in a folder that ``measure_instructions`` filled, by default the package's own."""
    path = Path(SHIPPED if folder is None else folder) / _FILE
    document = documents.read_json(path)
    with naming(path):
        documents.require_version(document, FORMAT_VERSION, "file of rates")
        top = documents.fields(document, required=["version", "rates"], what="the file of rates")
        entries = documents.items(top["rates"], "rates")
        return [_checked(entry, f"rate {number}") for number, entry in enumerate(entries, 1)]


def _checked(entry: object, what: str) -> InstructionRate:
    values = documents.fields(entry, required=[each.name for each in fields(InstructionRate)], what=what)
    for each in fields(InstructionRate):
        name, value = each.name, values[each.name]
        least, most = 1e-9 * (name in ("p", "rounds")), 1 if name.startswith(("p", "rate")) else 1e18
        has_type = type(value) is each.type or (type(value), each.type) == (int, float)
        if not has_type or (each.type in (int, float) and not least <= value <= most):
            raise InputError(f"{what} cannot have the {name} {excerpt(json.dumps(value))}")
    return InstructionRate(**values)


def has_instruction_rates(folder: str | os.PathLike[str]) -> bool:
    return (Path(folder) / _FILE).exists()


def write_instruction_rates(folder: str | os.PathLike[str], rates: Iterable[InstructionRate]) -> None:
    lines = ",\n".join(json.dumps(asdict(rate)) for rate in rates)
    write_text(Path(folder) / _FILE, f'{{"version": {FORMAT_VERSION}, "rates": [\n{lines}\n]}}\n')


def curve_of(rates: Iterable[InstructionRate], distance: int) -> RateCurve:
    """One instruction's rates by p. One whose splitting collapsed only sets limits."""
    names = [each.name for each in fields(MeasuredRate)]
    measured = (MeasuredRate(*(getattr(rate, name) for name in names)) for rate in rates)
    by_p = sorted((replace(m, errors=0) if m.collapsed else m for m in measured), key=lambda m: m.p)
    return RateCurve(by_p, distance)


def rate_at(rates: Iterable[InstructionRate], distance: int, p: float) -> Rate | None:
    """One instruction's rate at p, or None if no p has enough failures to go by.

    Only a rate that rests on this very p is called sampled, or by splitting. If its shots have too few
    failures, it is the upper end of their interval. An extrapolation is never more than what such an upper
    end at a higher p would give.
    """
    curve = curve_of(rates, distance)
    rate = _on_curve(curve, p)
    if not rate or rate.evidence != "extrapolated":
        return rate
    own = next((m for m in curve.measurements if m.p == p and m.method == "direct"), None)
    if own and own.rate_high <= _LOOSEST_LIMIT * rate.chance:
        return Rate(own.rate_high, "sampled", is_limit=True)
    limits = (m.rate_high * (p / m.p) ** math.ceil(distance / 2) for m in curve.measurements if m.p > p)
    return Rate(min([rate.chance, *limits]), "extrapolated")


def _on_curve(curve: RateCurve, p: float) -> Rate | None:
    if not curve.usable:
        # A few failures are still worth more than no answer, given how rough any extrapolation is.
        best = max((m for m in curve.measurements if m.p > p), key=lambda m: m.errors, default=None)
        if best is None or best.errors < _FEWEST_ERRORS:
            return None
        return Rate(best.rate * (p / best.p) ** math.ceil(curve.distance / 2), "extrapolated")
    found = curve.rate_at(p)
    if found.origin != "measured":
        return Rate(found.rate, "extrapolated")
    return Rate(found.rate, "sampled" if curve.sources(p)[0].method == "direct" else "by splitting")


def surface_rates(rates: Sequence[InstructionRate], p: float) -> dict[int, Rate]:
    """By distance, the chance that a patch fails in a round.

    A distance that was not measured at this p is extrapolated: its logarithm lies on the line that fits
    the distances measured at ``SURFACE_P``, and it falls with p as p^⌈d/2⌉.
    """

    def measured(at: float) -> dict[int, Rate]:
        own = {d: rate_at((r for r in rates if r.code == f"surface-{d}"), d, at) for d in SURFACE_DISTANCES}
        return {d: rate for d, rate in own.items() if rate and rate.evidence != "extrapolated"}

    if len(known := measured(SURFACE_P)) < 2:
        return measured(p)
    slope, start = linear_regression(list(known), [math.log(rate.chance) for rate in known.values()])
    line = {
        d: known[d].chance if d in known else math.exp(min(start + slope * d, 0)) for d in SURFACE_DISTANCES
    }
    scaled = {d: Rate(rate * (p / SURFACE_P) ** math.ceil(d / 2), "extrapolated") for d, rate in line.items()}
    return scaled | measured(p)
