"""The long work: distances, chips, atom schedules and simulations, each resumed from its own record."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

from routing_codes.codes import parse_code
from routing_codes.distance import Distance, circuit_distance, code_distance
from routing_codes.distance.result import Kind
from routing_codes.errors import Interrupted
from routing_codes.hardware.atoms import schedule_atoms
from routing_codes.hardware.chip import lay_out_chip
from routing_codes.progress import OnProgress, Progress, ignore_progress, prefixed
from routing_codes.rates import sweep
from routing_codes.report.paper.efforts import EffortLevel, Sampling, Splitting
from routing_codes.report.paper.findings import Findings
from routing_codes.report.paper.paper_rate import PaperRate
from routing_codes.report.paper.published import TABLE_I
from routing_codes.runs import Journal, Runner

CERTIFICATES = "certificates"
SAMPLES = "samples.csv"


@dataclass(frozen=True)
class _DistanceJob:
    name: str
    kind: Kind
    certificate: Path
    timeout_s: float
    seed: int


def _prove(job: _DistanceJob, *, workers: int | None = 1, progress: OnProgress = ignore_progress) -> Distance:
    return (code_distance if job.kind == "code" else circuit_distance)(
        parse_code(job.name),
        timeout_s=job.timeout_s,
        workers=workers,
        seed=job.seed,
        certificate=job.certificate,
        progress=progress,
    )


def _chip(name: str, *, placement: Literal["best", "automatic"], seed: int) -> dict[str, Any]:
    return lay_out_chip(parse_code(name), placement=placement, seed=seed, workers=1).summary()


def _atoms(name: str) -> dict[str, Any]:
    return schedule_atoms(parse_code(name)).summary()


@dataclass
class Computation:
    """Fills ``findings``. The journal has a record ``{step, code, result}`` for each finished unit."""

    findings: Findings
    effort: EffortLevel
    folder: Path
    journal: Journal
    seed: int
    workers: int | None
    progress: OnProgress

    def run(self) -> None:
        (self.folder / CERTIFICATES).mkdir(exist_ok=True)
        with Runner(workers=self.workers) as runner:
            self._try_distances(runner)
            self.findings.atoms.update(self._journalled(runner, "atoms", _atoms))
            chip = partial(_chip, placement=self.effort.placement, seed=self.seed)
            self.findings.chips.update(self._journalled(runner, "chip", chip))
        self._retry_distances()
        for number, sampling in enumerate(self.effort.samplings, 1):
            self._sample(sampling, f"simulation {number} of {len(self.effort.samplings)}")

    def _done(self, step: str) -> dict[str, Any]:
        return {
            r["code"]: r.get("result") for r in self.journal.records if r.get("step") == step and "code" in r
        }

    def _distance_jobs(self, names: Sequence[str], attempt: str, timeout_s: float) -> Iterator[_DistanceJob]:
        """An attempt that the journal holds gets no time, and so only reads its certificate.

        The journal never holds the bounds: a certificate deepened meanwhile counts.
        """
        for name in names:
            for kind in get_args(Kind):
                path = self.folder / CERTIFICATES / f"{name}.{kind}.json"
                done = name in self._done(f"{attempt} {kind} distance") and path.exists()
                yield _DistanceJob(name, kind, path, 0 if done else timeout_s, self.seed)

    def _keep(self, job: _DistanceJob, attempt: str, distance: Distance) -> None:
        self.findings.add_distance(job.name, distance)
        if job.timeout_s:
            self.journal.append({"step": f"{attempt} {job.kind} distance", "code": job.name})

    def _try_distances(self, runner: Runner) -> None:
        jobs = list(self._distance_jobs(self.effort.proved, "first", self.effort.first_try_s))
        for done, (job, distance) in enumerate(runner.map(_prove, jobs), 1):
            self._keep(job, "first", distance)
            self.progress(Progress(f"distances: {job.name}", done, len(jobs)))

    def _retry_distances(self) -> None:
        for job in self._distance_jobs(self.effort.retried, "second", self.effort.second_try_s):
            known = self.findings.distance if job.kind == "code" else self.findings.circuit_distance
            wanted = job.kind == "code" or any(row.name == job.name for row in TABLE_I)
            if wanted and job.timeout_s and known(job.name).low < known(job.name).high:
                progress = prefixed(self.progress, f"{job.name}, {job.kind}")
                self._keep(job, "second", _prove(job, workers=self.workers, progress=progress))

    def _journalled(
        self, runner: Runner, step: str, function: Callable[[str], dict[str, Any]]
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        done = self._done(step)
        yield from done.items()
        missing = [name for name in self.effort.with_hardware if name not in done]
        for count, (name, result) in enumerate(runner.map(function, missing), 1):
            self.journal.append({"step": step, "code": name, "result": result})
            yield name, result
            self.progress(Progress(f"{step}: {name}", count, len(missing)))

    def _sample(self, sampling: Sampling | Splitting, label: str) -> None:
        limits: dict[str, Any] = (
            {"max_shots": sampling.shots, "max_errors": sampling.errors}
            if isinstance(sampling, Sampling)
            else {
                "method": "splitting",
                "max_populations": sampling.populations,
                "population_size": sampling.size,
            }
        )
        try:
            rates = sweep(
                sampling.codes,
                sampling.ps,
                decoders=[sampling.decoder or self.effort.decoder],
                **limits,
                seed=self.seed,
                out=self.folder / SAMPLES,
                workers=self.workers,
                progress=prefixed(self.progress, label),
            )
        except Interrupted as stop:
            self.findings.rates += map(PaperRate.of, stop.result)
            raise
        self.findings.rates += map(PaperRate.of, rates)
