"""The memory experiment of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from routing_codes.codes import BASES, Basis, Vector
from routing_codes.codes.gf2 import pack, unpack
from routing_codes.experiments import Detector, Experiment, Moment, Observable, Operation, Repeat
from routing_codes.experiments.rounds import MEASUREMENTS, RESETS
from routing_codes.repair.detectors import MAX_SPAN, DetectorFinder, DetectorRegion
from routing_codes.repair.plan import Measurement
from routing_codes.repair.subsystem import Subsystem

Key = tuple[int, int, int, int]
"""A detector's coordinates without the round: x, y, its basis, and a number that tells equal ones apart."""


class RepairedMemory:
    """Writes the experiments. A result has its ``Measurement`` as its name."""

    def __init__(self, subsystem: Subsystem, k: int, sites: Sequence[Vector]) -> None:
        self._subsystem, self._plan, self._k, self._sites = subsystem, subsystem.plan, k, sites
        self._finders = {basis: DetectorFinder(subsystem, basis) for basis in BASES}
        self._width = self._finders["x"].width
        self._at: dict[int, list[Measurement]] = defaultdict(list)
        for measurement in sorted(self._plan.measurements):
            self._at[measurement.step].append(measurement)
        inner = [m for m in self._plan.measurements if self._plan.is_inner(m)]
        self._inner_places = {
            b: pack(m.step * len(sites) + m.site for m in inner if m.basis == b) for b in BASES
        }
        self._homes = list(range(len(sites)))
        for _, a, b in (gate for layer in self._plan.layers for gate in layer if gate.kind == "CXSWAP"):
            self._homes[a], self._homes[b] = self._homes[b], self._homes[a]

    def experiment(self, rounds: int, basis: Basis) -> Experiment:
        """A short memory is written out. In a long one, a cycle that neither end reaches is repeated."""
        for head in count(MAX_SPAN, 2):
            written = min(rounds, 2 * head + rounds % 2)
            detectors = [d for finder in self._finders.values() for d in finder.detectors(written, basis)]
            cycle = (1 << 2 * self._width) - 1 << head * self._width
            is_short = rounds < 2 * head
            if is_short or not any(d.region & cycle for d in detectors if not d.repeats):
                break
        closing = self._declared(detectors, written)
        each = [self._round(index, written, basis, closing[index]) for index in range(written)]
        if is_short:
            return Experiment(self._sites, [moment for moments in each for moment in moments])
        before, middle, after = (
            [moment for moments in part for moment in moments]
            for part in (each[:head], each[head : head + 2], each[head + 2 :])
        )
        return Experiment(self._sites, [*before, Repeat(1 + (rounds - written) // 2, middle), *after])

    def _round(self, index: int, rounds: int, basis: Basis, detectors: list[Detector]) -> list[Moment]:
        plan, is_last = self._plan, index == rounds - 1
        resets = self._at_end(index, basis if index == 0 else None)
        moments = [Moment(_by_basis(RESETS, resets, named=False))]
        steps = range(plan.depth, 0, -1) if index % 2 else range(1, plan.depth + 1)
        for step in steps:
            gates = defaultdict[str, list[int]](list)
            for gate in plan.layers[step - 1]:
                gates[gate.kind] += (gate.inverse if index % 2 else gate)[1:]
            inner = [m for m in self._at[step] if m.basis == BASES[index % 2]]
            operations = [Operation(kind, sites) for kind, sites in sorted(gates.items())]
            moments.append(Moment(operations + _by_basis(MEASUREMENTS, inner, named=True)))
        measured = self._at_end(index + 1, basis if is_last else None)
        # An observable covers the same places in every round, so only resets and the readout enter it.
        logicals = enumerate(self._subsystem.logicals[basis][: self._k])
        included = (Observable(j, self._covered(region, measured)) for j, region in logicals)
        observables = [observable for observable in included if observable.results]
        operations = _by_basis(MEASUREMENTS, measured, named=True)
        return [*moments, Moment(operations, detectors, observables, () if is_last else (0, 0, 1))]

    def _at_end(self, rounds: int, data_basis: Basis | None) -> list[Measurement]:
        """What is measured and reset once that many rounds are over, with the data if it has a basis."""
        step = self._plan.end_step(rounds)
        data = [Measurement(step, s, data_basis) for s in self._plan.data_sites(rounds)] if data_basis else []
        return self._at[step] + data

    def _covered(self, region: int, measured: list[Measurement]) -> list[Measurement]:
        plan = self._plan
        return [m for m in measured if region >> min(m.step, plan.depth) * plan.num_sites + m.site & 1]

    def _results(self, detector: DetectorRegion, rounds: int) -> Iterator[tuple[int, Measurement]]:
        """Each with its round: the results that it covers before a reset, and those where it changes."""
        plan, own = self._plan, detector.origin.basis
        finder, size = self._finders[own], plan.num_sites
        first, last = (finder.last_round(r) for r in (detector.region & -detector.region, detector.region))
        for index in range(first, last + 1):
            region = detector.region >> index * self._width & (1 << self._width) - 1
            if BASES[index % 2] == own:
                changes = unpack((region ^ region << size) & self._inner_places[own])
                yield from ((index, Measurement(*divmod(place, size), own)) for place in changes)
            step = plan.end_step(index + 1)
            for site in unpack(region >> min(step, plan.depth) * size & (1 << size) - 1):
                if (name := Measurement(step, site, own)) in plan.measurements or index == rounds - 1:
                    yield index, name

    def _declared(self, detectors: list[DetectorRegion], rounds: int) -> list[list[Detector]]:
        """The detectors that each round completes.

        A detector at an end takes the coordinates of the repeating one that it stands for, if there is one.
        """
        keys: dict[Measurement, tuple[Key, int]] = {}
        taken: set[tuple[Key, int]] = set()
        for finder in self._finders.values():
            for origin, region in finder.cycle.items():
                parity = finder.last_round(region) % 2
                keys[origin] = next((k, parity) for k in self._keys(origin) if (k, parity) not in taken)
                taken.add(keys[origin])
        reserved = {key for key, _ in taken}
        declared: list[list[tuple[Key, Detector]]] = [[] for _ in range(rounds)]
        taken.clear()
        for detector in detectors:
            origin = detector.origin
            last = self._finders[origin.basis].last_round(detector.region)
            key, parity = keys.get(origin, (None, last))
            time = last + (last - parity) % 2
            if key is None or (key, time) in taken or last < time < rounds:
                free = (k for k in self._keys(origin) if k not in reserved and (k, last) not in taken)
                key, time = next(free), last
            taken.add((key, time))
            results = list(self._results(detector, rounds))
            latest, previous = ([m for i, m in results if (last - i) // 2 == age] for age in (0, 1))
            declared[last].append((key, Detector(latest, previous, (*key[:2], time - last, *key[2:]))))
        return [
            [
                d
                for _, d in sorted(
                    each, key=lambda pair: (pair[1].coordinates[2], pair[0][2:], pair[0][1::-1])
                )
            ]
            for each in declared
        ]

    def _keys(self, origin: Measurement) -> Iterator[Key]:
        """A check has the coordinates of the site where its qubit starts, at both ends of the round."""
        x, y = self._sites[self._homes[origin.site] if origin.step > self._plan.depth else origin.site]
        return (
            (x, y, BASES.index(origin.basis), number) for number in count(int(self._plan.is_inner(origin)))
        )


def _by_basis(gates: Mapping[str, str], measurements: list[Measurement], *, named: bool) -> list[Operation]:
    groups = ((gates[basis], [m for m in measurements if m.basis == basis]) for basis in BASES)
    return [
        Operation(gate, [m.site for m in group], group if named else ()) for gate, group in groups if group
    ]
