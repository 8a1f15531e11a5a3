"""How a code fares over many chips with random dead parts."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from routing_codes.circuits import GateSet
from routing_codes.codes import Code
from routing_codes.decoding import resolve_decoder
from routing_codes.defaults import DEFAULT_DECODER
from routing_codes.devices import Device, random_device
from routing_codes.drawable import Drawable, pictures
from routing_codes.errors import InputError, InputWarning, Interrupted
from routing_codes.experiments.procedure import chosen_gates, require_rounds
from routing_codes.files import load_code, naming
from routing_codes.noise import noise_model
from routing_codes.noise.channels import REVISION
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.repair import repair_code
from routing_codes.runs import Cluster, Journal, Runner, uninterrupted
from routing_codes.studies.chip_outcome import ChipOutcome, ChipTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CHIPS = 100_000

_RECORD_VERSION = 1


@dataclass(frozen=True)
class YieldStudy(Drawable):
    """The ``chips`` in the order drawn, and the ``perfect`` one, which is None only after Ctrl-C."""

    code: Code
    dead_sites: float
    dead_couplers: float
    noise: str
    p: float | None
    perfect: ChipOutcome | None
    chips: tuple[ChipOutcome, ...] = field(repr=False)

    @property
    def whole_chips(self) -> list[ChipOutcome]:
        """Those that keep every logical qubit."""
        return [chip for chip in self.chips if chip.k == self.code.k]

    def fraction(self, min_distance: int) -> float:
        """The yield: the share of chips that keep every logical qubit, with at least this distance proven."""
        return sum(chip.lower >= min_distance for chip in self.whole_chips) / max(len(self.chips), 1)

    def figure(self) -> Figure:
        """How k, the circuit distance and the error rate are distributed."""
        figure: Figure = pictures().figure(self)
        return figure


def study_yield(
    code: str | os.PathLike[str] | Code,
    *,
    dead_sites: float = 0,
    dead_couplers: float = 0,
    chips: int = 20,
    seed: int = 0,
    noise: str = "uniform",
    gates: GateSet | None = None,
    method: str | None = None,
    timeout_s: float = 60,
    p: float | None = None,
    rounds: int = 10,
    decoder: str = DEFAULT_DECODER,
    max_errors: int = 30,
    max_shots: int = 100_000,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> YieldStudy:
    """Draw chips, repair each as ``repair_code`` does, prove its circuit distance, and simulate it at ``p``.

    Each site is dead with the chance ``dead_sites`` and each coupler with the chance ``dead_couplers``,
    independently. A proof that takes more than ``timeout_s`` leaves bounds; the seed fixes all else.

    Finished chips are added to the ``journal``, from which a run resumes, also with more chips or more
    time. Ctrl-C raises Interrupted, which holds the study of the finished chips.

    >>> study = study_yield("surface-3", dead_couplers=0.05, chips=4, method="gauge", workers=1)
    >>> study.perfect.lower, len(study.chips), 0 < study.fraction(3) < 1
    (3, 4, True)
    """
    code = code if isinstance(code, Code) else load_code(code)
    code.css.require_logical_qubits()
    _require_counts(chips=(chips, MAX_CHIPS), max_errors=(max_errors, 10**15), max_shots=(max_shots, 10**15))
    if not 0 < timeout_s < math.inf:
        raise InputError(f"the timeout must be positive and finite, not {timeout_s}")
    if not isinstance(noise, str):
        raise InputError("a yield study takes its noise model by name: uniform or si1000")
    model = noise_model(noise, 0 if p is None else p)
    noise = model.name
    # A wrong method is refused here, before a journal is started for it.
    repair_code(code, Device(), noise=noise, gates=gates, method=method)
    draw = partial(random_device, code, dead_sites=dead_sites, dead_couplers=dead_couplers, seed=seed)
    draw(number=0)

    named = resolve_decoder(decoder)
    sampling = {
        "rounds": require_rounds(rounds),
        "max_errors": max_errors,
        "max_shots": max_shots,
        "seed": seed,
    }
    job = {
        "command": "yield",
        "records": _RECORD_VERSION,
        "code": str(code),
        "noise": noise,
        "method": method,
    }
    job |= {"dead_sites": dead_sites, "dead_couplers": dead_couplers, "seed": seed, "p": p}
    if chosen_gates(code, model, gates) != chosen_gates(code, model, None):
        job["gates"] = gates
    if p is not None:
        job |= sampling | {"decoder": named.name, "decoder_settings": named.settings}
    test = ChipTest(code, noise, method, timeout_s, p, sampling | {"decoder": decoder}, gates)

    devices: list[Device] = []
    done: dict[Device, ChipOutcome] = {}

    def study() -> YieldStudy:
        finished = tuple(done[device] for device in devices if device in done)
        return YieldStudy(code, dead_sites, dead_couplers, noise, p, done.get(Device()), finished)

    try:
        with ExitStack() as stack:
            runner = stack.enter_context(Runner(workers=workers, cluster=cluster))
            store = _resume(stack, journal, job, timeout_s, done) if journal is not None else None
            devices += (draw(number=number) for number in range(chips))
            # Equal chips, as the perfect ones are, are worked out once.
            waiting = [device for device in dict.fromkeys([Device(), *devices]) if device not in done]
            progress(Progress("chips", 0, len(waiting)))
            for count, (device, outcome) in enumerate(runner.map(test, waiting), 1):
                with uninterrupted():
                    if store:
                        store(outcome)
                    done[device] = outcome
                progress(Progress("chips", count, len(waiting)))
    except KeyboardInterrupt:
        raise Interrupted(study()) from None
    return study()


def _require_counts(**counts: tuple[int, int]) -> None:
    for name, (count, limit) in counts.items():
        if not isinstance(count, Integral) or not 1 <= count <= limit:
            raise InputError(f"{name} = {count} is out of range: it is a whole number from 1 to {limit:,}")


def _resume(
    stack: ExitStack,
    path: str | os.PathLike[str],
    job: dict[str, Any],
    timeout_s: float,
    done: dict[Device, ChipOutcome],
) -> Callable[[ChipOutcome], None]:
    """Add the journal's chips to ``done``, but for proofs that had less time and did not end.

    Chips are also worked out again if the rules of noise have since changed their circuit: under SI1000, or
    where a gauge repair measures a qubit without resetting it.
    """
    journal = stack.enter_context(Journal(path, job))
    outdated = set()
    with naming(path):
        for record in journal.records:
            outcome, had_s = ChipOutcome.from_record(record), record.get("timeout_s")
            is_revised = job["noise"] != "uniform" or outcome.method.startswith("gauge")
            if is_revised and outcome.k and record.get("noise_revision") != REVISION:
                outdated.add(outcome.device)
            elif outcome.lower == outcome.upper or (isinstance(had_s, int | float) and had_s >= timeout_s):
                done[outcome.device] = outcome
    if count := len(outdated - done.keys()):
        message = (
            f"{count} of the journal's chips had the noise of an earlier release, and are worked out again"
        )
        warnings.warn(InputWarning(message), stacklevel=3)
    more = {"timeout_s": timeout_s, "noise_revision": REVISION}
    return lambda outcome: journal.append(outcome.to_record() | more)
