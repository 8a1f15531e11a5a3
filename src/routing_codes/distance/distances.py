"""The distance of a code, and of a circuit."""

import os
import time
from contextlib import suppress
from pathlib import Path

import stim

from routing_codes.codes import BASES, Basis, Code, CssCode
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.certificate import read_certificate, same_problem, write_certificate
from routing_codes.distance.effort import DEFAULT_MEMORY_MB, Effort, OutOfTime
from routing_codes.distance.exact import solve_exactly
from routing_codes.distance.integer_program import solve_by_integer_programs
from routing_codes.distance.randomised import sample_witnesses
from routing_codes.distance.result import METHODS, Distance, Method
from routing_codes.distance.subjects import CircuitSubject, CodeSubject, ModelSubject, Subject
from routing_codes.errors import InputError, Interrupted, unknown_name
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.runs import Runner


def code_distance(
    code: Code | CssCode,
    *,
    basis: Basis | None = None,
    method: Method = "exact",
    timeout_s: float | None = None,
    workers: int | None = None,
    memory_mb: int = DEFAULT_MEMORY_MB,
    trials: int = 200,
    seed: int = 0,
    certificate: str | os.PathLike[str] | None = None,
    progress: OnProgress = ignore_progress,
) -> Distance:
    """The weight of the lightest logical operator, or of the lightest made of the Pauli ``basis``.

    ``method`` is our exhaustive search, the paper's integer program (``"ilp"``), or its randomised
    upper bound (``"bposd"``, with ``trials`` for each basis). After ``timeout_s`` the bounds so far
    are returned; Ctrl-C raises Interrupted, which holds them. Without a time-out the witness
    depends on ``seed`` alone, not on ``workers``. ``memory_mb`` caps the search's tables.

    The file ``certificate`` is rewritten whenever a bound improves. If it exists, it must be about
    the same problem, and its bounds are taken over.

    >>> from routing_codes import load_code
    >>> distance = code_distance(load_code("100-8-10"))
    >>> distance.lower, distance.upper, distance.exact
    (10, 10, True)
    """
    subject = CodeSubject(code.css if isinstance(code, Code) else code, _bases(basis))
    effort = _effort(timeout_s, workers, memory_mb, progress)
    return _distance(subject, method, effort, trials, seed, certificate)


def circuit_distance(
    source: Code | stim.Circuit | stim.DetectorErrorModel,
    *,
    basis: Basis | None = None,
    method: Method = "exact",
    timeout_s: float | None = None,
    workers: int | None = None,
    memory_mb: int = DEFAULT_MEMORY_MB,
    trials: int = 200,
    seed: int = 0,
    certificate: str | os.PathLike[str] | None = None,
    progress: OnProgress = ignore_progress,
) -> Distance:
    """The fewest faults that flip an observable and no detector. The options are ``code_distance``'s.

    For a code, this is the least over its memory experiments of every length, in both bases or in
    ``basis``. A Stim circuit or error model is taken as it stands.

    >>> from routing_codes import load_code
    >>> print(circuit_distance(load_code("100-8-10")))
    9
    """
    if isinstance(source, CssCode):
        raise InputError("check matrices have no circuit, so they have a code distance only")
    if not isinstance(source, Code) and basis is not None:
        raise InputError("a Stim circuit or error model brings its own basis; do not give one")
    subject = CircuitSubject(source, _bases(basis)) if isinstance(source, Code) else ModelSubject(source)
    effort = _effort(timeout_s, workers, memory_mb, progress)
    return _distance(subject, method, effort, trials, seed, certificate)


def distance_unless_below(code: Code, floor: int, *, circuit: bool, timeout_s: float) -> Distance:
    """A distance on one core, given up as soon as a witness shows it to be less than ``floor``."""
    subject = CircuitSubject(code) if circuit else CodeSubject(code.css)

    def give_up(distance: Distance) -> None:
        if distance.upper is not None and distance.upper < floor:
            raise OutOfTime

    effort = _effort(timeout_s, 1, DEFAULT_MEMORY_MB, ignore_progress)
    bounds = Bounds(subject.bases, "exact", give_up)
    with suppress(OutOfTime):
        solve_exactly(subject.sides(effort), bounds, effort, seed=0)
    return bounds.distance


def _bases(basis: Basis | None) -> tuple[Basis, ...]:
    if basis not in (None, *BASES):
        raise unknown_name("basis", str(basis), BASES)
    return (basis,) if basis else BASES


def _effort(timeout_s: float | None, workers: int | None, memory_mb: int, progress: OnProgress) -> Effort:
    if timeout_s is not None and not timeout_s >= 0:
        raise InputError(f"the time-out must be 0 seconds or more, not {timeout_s}")
    deadline = float("inf") if timeout_s is None else time.monotonic() + timeout_s
    return Effort(deadline, Runner(workers=workers).workers, memory_mb, progress, "setting up the problem")


def _distance(
    subject: Subject,
    method: Method,
    effort: Effort,
    trials: int,
    seed: int,
    certificate: str | os.PathLike[str] | None,
) -> Distance:
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)

    def save(distance: Distance) -> None:
        if certificate is not None:
            write_certificate(certificate, subject, distance)

    bounds = Bounds(subject.bases, method, save)
    if certificate is not None and Path(certificate).is_file() and Path(certificate).stat().st_size:
        earlier_subject, earlier = read_certificate(certificate)
        if not same_problem(earlier_subject, subject):
            raise InputError(f"{os.fspath(certificate)} certifies another problem; name another file")
        bounds.witness, bounds.proofs = earlier.witness, {proof.basis: proof for proof in earlier.proofs}
    try:
        with suppress(OutOfTime):
            sides = subject.sides(effort)
            if method == "exact":
                solve_exactly(sides, bounds, effort, seed)
            elif method == "ilp":
                solve_by_integer_programs(sides, bounds, effort)
            else:
                sample_witnesses(sides, bounds, effort, seed, trials)
    except KeyboardInterrupt:
        raise Interrupted(bounds.distance) from None
    if bounds.witness:
        subject.check(bounds.witness)
    save(bounds.distance)
    return bounds.distance
