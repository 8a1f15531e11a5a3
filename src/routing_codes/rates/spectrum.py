"""Which weights of a failure spectrum to sample, and how often."""

import math
from collections.abc import Sequence

import numpy as np

from routing_codes.circuits import FaultModel
from routing_codes.errors import InputError
from routing_codes.rates.direct import Limits, describe
from routing_codes.rates.error_rate import ErrorRate
from routing_codes.rates.spectrum_fit import MAX_MEAN_FAULTS, MIN_ERRORS, fault_count_chances, spectrum_rate
from routing_codes.sampling.samples import Ledger, Sample
from routing_codes.sampling.shots import fault_intensities
from routing_codes.sampling.task import Experiment

DEFAULT_RUNG_ERRORS = 100

_SPACING = 1.1
_MAX_WEIGHT = 5_000
_PROBE_SHOTS = 256
_NEGLIGIBLE = 0.005
_MAX_SHOTS_RATIO = 50


def with_spectrum(experiments: Sequence[Experiment], circuit_distance: int) -> tuple[Experiment, ...]:
    """The experiments, with all that the spectrum's estimate needs in their metadata."""
    models = (FaultModel.from_error_model(experiment.error_model()) for experiment in experiments)
    mean = max(float(fault_intensities(model).sum()) for model in models)
    if not 0 < mean <= MAX_MEAN_FAULTS:
        raise InputError(
            f"a shot has {mean:,.0f} faults on average; the spectrum method takes more than 0 "
            f"and at most {MAX_MEAN_FAULTS:,}, so use --method direct"
        )
    # Rounded up to five digits, so that the last bits of a sum cannot change a task's id.
    facts = {"mean_faults": float(f"{mean * 1.0001:.5g}"), "onset": math.ceil(circuit_distance / 2)}
    return tuple(experiment.with_metadata(method="spectrum", **facts) for experiment in experiments)


class SpectrumPlan:
    """Climbs with a few shots a rung until failures are common, then descends as far as the shots last.

    ``limits.shots`` is for all rungs together, and ``limits.errors`` for each. The next wave depends
    only on the counts, so a resumed run goes on where it was.
    """

    def __init__(self, experiments: Sequence[Experiment], ledger: Ledger, limits: Limits) -> None:
        self._experiments, self._ledger, self._limits = experiments, ledger, limits
        self._mean = experiments[0].metadata["mean_faults"]
        self._weights = [1]
        while self._weights[-1] < _MAX_WEIGHT:
            self._weights.append(max(self._weights[-1] + 1, round(self._weights[-1] * _SPACING)))
        self._rungs: dict[int, Sample] = {}
        self._current = self._rung(self._weights[0])

    @property
    def label(self) -> str:
        return describe(self._current)

    @property
    def fraction(self) -> float:
        return min(self._spent / self._limits.shots, 1)

    def next_wave(self) -> Sample | None:
        top, shots = self._climb()
        weight, shots = (top, shots) if shots else self._descend(top)
        self._current = self._rung(weight)
        shots = min(shots, self._current.total.shots + self._limits.shots - self._spent)
        if shots <= self._current.total.shots:
            return None
        self._current.want(shots)
        return self._current

    def rate(self) -> ErrorRate:
        rungs = {weight: self._rung(weight).by_basis for weight in self._weights}
        return spectrum_rate(self._experiments[0].decoder, self._experiments[0].metadata, rungs)

    @property
    def _spent(self) -> int:
        return sum(self._rung(weight).total.shots for weight in self._weights)

    def _rung(self, weight: int) -> Sample:
        if weight not in self._rungs:
            self._rungs[weight] = self._ledger.sample(
                [e.with_metadata(faults=weight) for e in self._experiments]
            )
        return self._rungs[weight]

    def _climb(self) -> tuple[int, int]:
        """The top rung and 0, or the next rung to probe and its shots."""
        probe = min(_PROBE_SHOTS, self._limits.shots // 50 + 2)
        start = max(self._mean, self._experiments[0].metadata["onset"])
        failure, measured = 0.0, 0
        for weight in (weight for weight in self._weights if weight >= start):
            counts = self._rung(weight).total
            if counts.shots < probe:
                return weight, probe
            chances = fault_count_chances(self._mean, weight)
            # f grows with w, so each rung bounds the whole sum from below.
            failure = max(failure, counts.errors / counts.shots * chances[weight:].sum())
            measured += counts.errors >= MIN_ERRORS
            if measured >= 2 and chances[weight + 1 :].sum() <= _NEGLIGIBLE * failure:
                return weight, 0
        return self._weights[-1], 0

    def _descend(self, top: int) -> tuple[int, int]:
        """The heaviest rung that needs more shots and how many in all, or 0 shots at the end."""
        at_least = np.cumsum(fault_count_chances(self._mean, top)[::-1])[::-1]
        wanted_errors = max(self._limits.errors or DEFAULT_RUNG_ERRORS, MIN_ERRORS)
        left, most, failure, above = self._limits.shots, math.inf, 0.0, 0.0
        for weight in reversed(self._weights[: self._weights.index(top) + 1]):
            counts = self._rung(weight).total
            # Half of the shots stay for the rungs below, where a few failures still steady the fit.
            limits = Limits(int(min(left // 2, most)), wanted_errors)
            if not limits.reached(counts):
                return weight, limits.next_total(counts)
            if counts.errors < MIN_ERRORS:
                break
            f = counts.errors / counts.shots
            failure, above = failure + f * (at_least[weight] - above), at_least[weight]
            if weight < top and f * (1 - above) <= _NEGLIGIBLE * failure:
                break
            left, most = left - counts.shots, _MAX_SHOTS_RATIO * counts.shots
        return top, 0
