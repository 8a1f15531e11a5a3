"""The memory experiment of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count

from routing_codes.algebra.gf2 import pack, unpack
from routing_codes.codes import BASES, Basis, Vector
from routing_codes.experiments import Detector, Experiment, Moment, Observable, Operation, Repeat
from routing_codes.experiments.rounds import MEASUREMENTS, RESETS
from routing_codes.repair.detectors import MAX_SPAN, DetectorFinder, DetectorRegion
from routing_codes.repair.plan import Measurement
from routing_codes.repair.regions import union
from routing_codes.repair.subsystem import Subsystem

DetectorKey = tuple[int, int, int, int]
"""A detector's x, y and basis, and a number that tells it from others that share these in its round."""


class RepairedMemory:
    """Writes the experiments on the first k logical qubits. A result has its ``Measurement`` as its name."""

    def __init__(self, subsystem: Subsystem, k: int, sites: Sequence[Vector]) -> None:
        plan = self._plan = subsystem.plan
        self._sites, self._logicals = sites, {basis: subsystem.logicals[basis][:k] for basis in BASES}
        self._finders = {basis: DetectorFinder(subsystem, basis) for basis in BASES}
        self._inner = {
            b: pack(plan.place(m) for m in subsystem.measured[b] if plan.is_inner(m)) for b in BASES
        }
        self._at: dict[int, list[Measurement]] = defaultdict(list)
        for measurement in sorted(plan.measurements):
            self._at[measurement.step].append(measurement)
        self._homes = list(range(len(sites)))
        """For each site, where the qubit that ends a forward round on it began."""
        for _, a, b in (gate for gate in chain(*plan.layers) if gate.kind == "CXSWAP"):
            self._homes[a], self._homes[b] = self._homes[b], self._homes[a]
        self._written: dict[tuple[int, Basis], tuple[list[list[Moment]], int]] = {}

    def experiment(self, rounds: int, basis: Basis) -> Experiment:
        """A short memory is written out. A long one repeats a cycle that neither end affects."""
        head, cycle = MAX_SPAN, (1 << 2 * self._plan.places) - 1
        while rounds >= 2 * head:
            each, near_ends = self._rounds(2 * head + rounds % 2, basis)
            if not near_ends >> head * self._plan.places & cycle:
                repeat = Repeat(1 + (rounds - len(each)) // 2, [*each[head], *each[head + 1]])
                return Experiment(self._sites, [*chain(*each[:head]), repeat, *chain(*each[head + 2 :])])
            head += 2
        return Experiment(self._sites, list(chain(*self._rounds(rounds, basis)[0])))

    def _rounds(self, rounds: int, basis: Basis) -> tuple[list[list[Moment]], int]:
        """The moments of each round, and the places that the detectors of the two ends cover."""
        if (rounds, basis) not in self._written:
            detectors = [d for finder in self._finders.values() for d in finder.detectors(rounds, basis)]
            each = [self._round(i, rounds, basis, d) for i, d in enumerate(self._declared(detectors, rounds))]
            self._written[rounds, basis] = each, union(d.region for d in detectors if not d.repeats)
        return self._written[rounds, basis]

    def _round(self, index: int, rounds: int, basis: Basis, detectors: list[Detector]) -> list[Moment]:
        plan, is_last = self._plan, index == rounds - 1
        moments = [Moment(_by_basis(RESETS, self._at_end(index, basis if index == 0 else None), named=False))]
        for step in range(plan.depth, 0, -1) if index % 2 else range(1, plan.depth + 1):
            gates = defaultdict[str, list[int]](list)
            for gate in plan.layers[step - 1]:
                gates[gate.kind] += (gate.inverse if index % 2 else gate)[1:]
            inner = [m for m in self._at[step] if m.basis == BASES[index % 2]]
            operations = [Operation(kind, sites) for kind, sites in sorted(gates.items())]
            moments.append(Moment(operations + _by_basis(MEASUREMENTS, inner, named=True)))
        measured = self._at_end(index + 1, basis if is_last else None)
        # An observable covers the same places in every round, so only resets and the readout enter it.
        observables = [
            Observable(j, results)
            for j, region in enumerate(self._logicals[basis])
            if (results := [m for m in measured if region >> plan.place(m) & 1])
        ]
        operations = _by_basis(MEASUREMENTS, measured, named=True)
        return [*moments, Moment(operations, detectors, observables, () if is_last else (0, 0, 1))]

    def _at_end(self, rounds: int, data_basis: Basis | None) -> list[Measurement]:
        """What is measured and reset once that many rounds are over, with the data if it has a basis."""
        step = self._plan.end_step(rounds)
        data = [Measurement(step, s, data_basis) for s in self._plan.data_sites(rounds)] if data_basis else []
        return self._at[step] + data

    def _declared(self, detectors: list[DetectorRegion], rounds: int) -> list[list[Detector]]:
        """The detectors that each round completes, in the order of their keys.

        The repeating ones come first and so have the same keys in every cycle. One at an end takes what is
        left. At the readout it counts as part of the next round if it would have been completed there.
        """
        declared: list[dict[tuple[int, DetectorKey], Detector]] = [{} for _ in range(rounds)]
        for detector in sorted(detectors, key=lambda detector: not detector.repeats):
            origin, last = detector.origin, self._plan.last_round(detector.region)
            usual = self._finders[origin.basis].cycle.get(origin, detector.region)
            late = (self._plan.last_round(usual) - last) % 2 if last == rounds - 1 else 0
            x, y, kind, number = key = next(k for k in self._keys(origin) if (late, k) not in declared[last])
            latest, previous = self._results(detector, is_at_readout=last == rounds - 1)
            declared[last][late, key] = Detector(latest, previous, (x, y, late, kind, number))
        return [[each[key] for key in sorted(each)] for each in declared]

    def _keys(self, origin: Measurement) -> Iterator[DetectorKey]:
        """A check has the coordinates of the site where its qubit starts, at both ends of the round."""
        x, y = self._sites[self._homes[origin.site] if origin.step > self._plan.depth else origin.site]
        return ((x, y, BASES.index(origin.basis), n) for n in count(int(self._plan.is_inner(origin))))

    def _results(self, detector: DetectorRegion, *, is_at_readout: bool) -> tuple[list[Measurement], ...]:
        """Those of its last two rounds, and those of the two before.

        They are the results that it covers before a reset or at the readout, and those at which it changes.
        """
        plan, basis, size = self._plan, detector.origin.basis, self._plan.num_sites
        last = plan.last_round(detector.region)
        results: tuple[list[Measurement], ...] = ([], [])
        for index in range(max(last + 1 - MAX_SPAN, 0), last + 1):
            region, step = detector.region >> index * plan.places, plan.end_step(index + 1)
            names = results[(last - index) // 2]
            if BASES[index % 2] == basis:
                changes = unpack((region ^ region << size) & self._inner[basis])
                names += (Measurement(*divmod(place, size), basis) for place in changes)
            for site in unpack(region >> min(step, plan.depth) * size & (1 << size) - 1):
                if (step, site, basis) in plan.measurements or (is_at_readout and index == last):
                    names.append(Measurement(step, site, basis))
        return results


def _by_basis(gates: Mapping[str, str], measurements: list[Measurement], *, named: bool) -> list[Operation]:
    groups = ((gates[basis], [m for m in measurements if m.basis == basis]) for basis in BASES)
    return [Operation(gate, [m.site for m in each], each if named else ()) for gate, each in groups if each]
