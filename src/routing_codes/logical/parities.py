"""The detectors and observables of an experiment in which gates act on the data between rounds."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

from routing_codes.algebra.gf2 import Support
from routing_codes.codes import BASES, Basis
from routing_codes.experiments import Detector, Moment, Observable, Operation
from routing_codes.experiments.blocks import Blocks, CheckName
from routing_codes.experiments.rounds import MEASUREMENTS, including
from routing_codes.logical.stages import CheckRound, DataGate, Stage

PauliFactors = frozenset[int]
"""A product of one-qubit Paulis, without its sign."""
Member = TypeVar("Member")


def _parity(sets: Iterable[Iterable[Member]]) -> frozenset[Member]:
    return reduce(frozenset.symmetric_difference, sets, frozenset[Member]())


class _Tracked(NamedTuple):
    logicals: list[PauliFactors]
    coordinates: dict[CheckName, tuple[int, ...]]
    """Those of each check's detectors. A check keeps them wherever it moves, and through an H."""
    predictions: Mapping[CheckName, frozenset[CheckName]]
    """For each check whose value is known, the results of the latest round whose parity it is."""


class Tracker:
    """Follows the checks and the logical operators through the stages, and so finds the parities."""

    def __init__(self, blocks: Blocks, basis: Basis) -> None:
        def pauli(kind: Basis, support: Support) -> PauliFactors:
            return frozenset(qubit + blocks.n * (kind == "z") for qubit in support)

        self._checks: dict[CheckName, PauliFactors] = {
            c: pauli(c[0], support) for c, support in blocks.supports.items()
        }
        self._data_sites: Sequence[int] = blocks.rounds[1].data_sites
        self.state = _Tracked(
            [pauli(basis, support) for support in blocks.logicals(basis)],
            {check: (*blocks.sites[site], 0, BASES.index(check[0])) for check, site in blocks.homes.items()},
            # A helper qubit measures nothing, so its result is known in either basis.
            {c: frozenset() for c, operator in self._checks.items() if c[0] == basis or not operator},
        )

    def run(self, stages: Sequence[Stage]) -> list[Moment]:
        return [
            moment
            for stage in stages
            for moment in (self._measure(stage) if isinstance(stage, CheckRound) else self._apply(stage))
        ]

    def _apply(self, gate: DataGate) -> Sequence[Moment]:
        logicals, coordinates, known = self.state
        self.state = _Tracked(
            [_parity(gate.images.get(part, (part,)) for part in logical) for logical in logicals],
            {check: coordinates[gate.sources.get(check, (check,))[0]] for check in coordinates},
            {
                check: _parity(known[source] for source in sources)
                for check in coordinates
                if known.keys() >= set(sources := gate.sources.get(check, (check,)))
            },
        )
        if not gate.moments:
            n, sites = len(self._data_sites), list(self._data_sites)
            for qubit, site in enumerate(self._data_sites):
                sites[gate.images[qubit][0] % n] = site
            self._data_sites = sites
        return gate.moments

    def _measure(self, round_: CheckRound) -> list[Moment]:
        logicals, coordinates, known = self.state
        in_order = sorted(known, key=lambda check: coordinates[check][::-1])
        detectors = [Detector([check], sorted(known[check]), coordinates[check]) for check in in_order]

        # A Pauli that is owed is never applied. Its result joins every parity that it flips instead.
        def flips(operator: PauliFactors) -> frozenset[CheckName]:
            return frozenset(round_.flips[part] for part in operator if part in round_.flips)

        checks = self._checks.items()
        observables = [Observable(j, sorted(flips(logical))) for j, logical in enumerate(logicals)]
        self.state = self.state._replace(
            predictions={
                check: flips(operator) ^ {check} if operator else frozenset() for check, operator in checks
            }
        )
        self._data_sites = round_.data_sites
        last = Moment(
            round_.moments[-1].operations, detectors, [o for o in observables if o.results], (0, 0, 1)
        )
        return [*round_.moments[:-1], last]

    def with_readout(self, last: Moment) -> Moment:
        """The last round's measurements, with those of the data in the basis that the logicals are now in."""
        logicals, coordinates, known = self.state
        n = len(self._data_sites)
        basis = BASES[min(logicals[0]) // n]

        def results(operator: PauliFactors) -> list[tuple[str, int]]:
            return [("data", part % n) for part in sorted(operator)]

        names = [("data", qubit) for qubit in range(n)]
        operations = including(last, Operation(MEASUREMENTS[basis], self._data_sites, names)).operations
        detectors = [
            Detector([*sorted(known[check]), *results(operator)], (), (x, y, 1, kind))
            for check, (x, y, _, kind) in sorted(coordinates.items(), key=lambda item: item[1][::-1])
            if check[0] == basis and (operator := self._checks[check])
        ]
        observables = [Observable(j, results(logical)) for j, logical in enumerate(logicals)]
        return Moment(operations, [*last.detectors, *detectors], [*last.observables, *observables])
