"""The subsystem code of a plan.

A backward round undoes a forward one. So each measurement, carried through the gates to the start of a
forward round, measures one fixed operator. These operators generate the gauge group of a subsystem code
on the live sites. An X and a Z operator *clash* if they anticommute.
"""

from functools import cached_property

from routing_codes.algebra.gf2 import Span, pack, unpack, vector_sum
from routing_codes.codes import BASES, OTHER, Basis
from routing_codes.repair.plan import Measurement, Plan
from routing_codes.repair.regions import avoiding, single_site_regions, thin, union


class Subsystem:
    """All operators are regions of one round."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._start = (1 << plan.num_sites) - 1
        self._single = {basis: single_site_regions(plan.num_sites, plan.layers, basis) for basis in BASES}
        self.measured: dict[Basis, dict[Measurement, int]] = {"x": {}, "z": {}}
        for measurement in sorted(plan.measurements):
            self.measured[measurement.basis][measurement] = self.region(measurement)
        self._places = {basis: union(1 << plan.place(m) for m in self.measured[basis]) for basis in BASES}

    def region(self, measurement: Measurement) -> int:
        step, site, basis = measurement
        return self._single[basis][min(step, self.plan.depth)][site]

    def clashes(self, basis: Basis) -> dict[Measurement, int]:
        """The clash matrix: for each operator that clashes, the places where it meets the other basis."""
        places = self._places[OTHER[basis]]
        return {m: region & places for m, region in self.measured[basis].items() if region & places}

    @cached_property
    def gauge_qubits(self) -> int:
        """The rank of the clash matrix."""
        return Span(self.clashes("x").values()).rank

    @cached_property
    def k(self) -> int:
        """The logical qubits, whether they are protected or not."""
        ranks = (Span(region & self._start for region in self.measured[b].values()).rank for b in BASES)
        return len(self.plan.live_sites) - sum(ranks) + self.gauge_qubits

    @cached_property
    def busy_places(self) -> int:
        """The places that follow an operation on their site. The rest only repeat one of these."""
        size = self.plan.num_sites
        layers = enumerate(self.plan.layers, 1)
        gated = pack(slot * size + site for slot, layer in layers for gate in layer for site in gate[1:])
        return self._start | gated | self._places["x"] | self._places["z"]

    @cached_property
    def checks(self) -> dict[Basis, list[int]]:
        """The checks: a basis of the sums of measured operators that clash with nothing."""
        return {b: list(avoiding(self.measured[b], self._places[OTHER[b]]).values()) for b in BASES}

    def small_checks(self, basis: Basis) -> list[int]:
        """Checks that generate the same, and that few faults flip."""
        usual = {region for m, region in self.measured[basis].items() if not self.plan.is_inner(m)}
        checks = dict(enumerate(dict.fromkeys(self.checks[basis])))
        thin(checks, [i for i, region in checks.items() if region not in usual], self.busy_places)
        return [region for region in checks.values() if region]

    @cached_property
    def logicals(self) -> dict[Basis, list[int]]:
        """The protected logical qubits: the i-th X and the j-th Z operator anticommute only if i = j.

        An operator is protected if every place that it covers is covered by a check, since no single
        fault can then flip it unseen. A qubit is protected if both of its operators are.
        """
        x_pool, z_pool = (
            list(avoiding(dict(enumerate(self._bare(basis))), ~union(self.checks[basis])).values())
            for basis in BASES
        )
        pairs: dict[Basis, list[int]] = {"x": [], "z": []}
        while x_pool:
            x = x_pool.pop(0)
            if z := next((z for z in z_pool if self._anticommute(x, z)), 0):
                z_pool = [each ^ z if self._anticommute(x, each) else each for each in z_pool]
                x_pool = [each ^ x if self._anticommute(each, z) else each for each in x_pool]
                pairs["x"].append(x)
                pairs["z"].append(z)
        return pairs

    def _anticommute(self, x: int, z: int) -> bool:
        return bool((x & z & self._start).bit_count() % 2)

    def _bare(self, basis: Basis) -> list[int]:
        """A basis of the operators that clash with nothing, modulo the checks.

        Adding checks clears such an operator from their pivots, so only the other sites are searched.
        """
        pivots = Span(check & self._start for check in self.checks[basis]).basis
        sites = [site for site in self.plan.live_sites if site not in pivots]
        mask = pack(sites)
        others = Span(region & mask for region in self.measured[OTHER[basis]].values())
        operators = others.orthogonal_vectors(site for site in sites if site not in others.basis)
        return [vector_sum(self._single[basis][0][site] for site in unpack(each)) for each in operators]
