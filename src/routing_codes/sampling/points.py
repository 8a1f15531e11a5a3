"""From the codes and files that a user names to the points of a sweep, and each point's tasks."""

import inspect
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import stim

from routing_codes.circuits import GateSet, is_noisy
from routing_codes.circuits.gate_sets import require_gate_set
from routing_codes.circuits.rewriting import exact_text
from routing_codes.circuits.tags import warn_of_stand_in
from routing_codes.codes import (
    BASES,
    BicycleCode,
    Code,
    CssCode,
    PlanarCode,
    RoutingCode,
    SurfaceCode,
    code_name,
)
from routing_codes.decoding import NamedDecoder
from routing_codes.errors import InputError
from routing_codes.experiments import Memory, Procedure, memory_circuit
from routing_codes.experiments.procedure import chosen_gates, compile_procedure
from routing_codes.files import load, naming
from routing_codes.noise import NoiseChoice, NoiseModel, SI1000Noise, UniformNoise, noise_model
from routing_codes.noise.channels import REVISION, NoisyCircuit, compiled_with_noise
from routing_codes.sampling.strikes import Noisy
from routing_codes.sampling.task import Task, digest

DEFAULT_ROUNDS = 10
MAX_POINTS = 2_000

Source: TypeAlias = str | os.PathLike[str] | Code | Procedure | Noisy

_FAMILIES = {RoutingCode: "routing", PlanarCode: "planar", BicycleCode: "bicycle", SurfaceCode: "surface"}
_P_IN_NAME = re.compile(r"(?:^|[,_ -])p=?(\d?\.\d+(?:e-\d+)?|\d+e-\d+)(?!\d)", re.IGNORECASE)
_CHANCES = re.compile(r"(?m)^(\s*(?!OBSERVABLE_INCLUDE)\w+)\([^)]*\)")
_INCLUDED = re.compile(r"OBSERVABLE_INCLUDE\((\d+)\) \S")
_REFERENCE_P = 1e-3


@dataclass(frozen=True, eq=False)
class Point:
    """What gets one rate. ``noise`` is None for a file that runs as it is."""

    name: str
    source: Code | Procedure | Noisy
    noise: NoiseModel | None
    decoder: NamedDecoder
    metadata: dict[str, Any]
    gates: GateSet | None = None

    @cached_property
    def tasks(self) -> tuple[Task, ...]:
        """Those whose failures are averaged: the X and Z experiments of a code or procedure, or a file."""
        source = self.source
        if not isinstance(source, Code | Procedure):
            with naming(self.name):
                if self.noise is None or not isinstance(source, stim.Circuit):
                    return (Task.of(source, self.decoder, self.metadata),)
                return self._tasks([compiled_with_noise(source, self.noise, self.gates)])
        if isinstance(source, Code):
            source = Memory(source, "all" if self.decoder.needs_all_detectors else "basis")
        rounds = self.metadata["rounds"]
        circuits = [compile_procedure(source, rounds, self.noise, basis, self.gates) for basis in BASES]
        if not any(noisy.circuit.num_observables for noisy in circuits):
            raise InputError(f"{self.name}: there is no logical observable, so nothing can fail")
        tasks = self._tasks(circuits)
        # The hash of both circuits keeps a reader from pairing memories of two different schedules.
        both = digest([task.text for task in tasks])[:16]
        return tuple(task.with_metadata(basis=b, circuits=both) for b, task in zip(BASES, tasks, strict=True))

    def _tasks(self, circuits: Sequence[NoisyCircuit]) -> tuple[Task, ...]:
        """Shots that an earlier release took under other rules of noise must not join these."""
        revision = {"noise_revision": REVISION} if any(noisy.is_revised for noisy in circuits) else {}
        return tuple(Task.of(noisy.circuit, self.decoder, self.metadata | revision) for noisy in circuits)


def list_points(
    sources: Iterable[Source],
    ps: Sequence[float],
    noise: NoiseChoice,
    decoders: Sequence[NamedDecoder],
    rounds: int | None,
    gates: GateSet | None = None,
) -> Iterator[Point]:
    """A point for each source, p and decoder, in that order. A file with noise of its own takes no p."""
    if not ps and isinstance(noise, NoiseModel):
        ps = [noise.p]
    require_gate_set(gates)
    models = [noise_model(noise, p) for p in ps]
    loaded = [_load(source) for source in sources]
    if (count := len(loaded) * max(len(ps), 1) * len(decoders)) > MAX_POINTS:
        raise InputError(f"the sweep has {count:,} points; the limit is {MAX_POINTS:,}")
    takes_noise = [_takes_noise(source) for _, source in loaded]
    for (name, source), takes in zip(loaded, takes_noise, strict=True):
        if isinstance(source, Code | Procedure) and not ps:
            raise InputError(f"{name} needs a physical error rate, such as -p 0.003")
        if isinstance(source, Code):
            facts = _code_facts(name, source, rounds)
        elif isinstance(source, Procedure):
            facts = _procedure_facts(name, source, rounds or source.default_rounds)
        else:
            if ps and not any(takes_noise):
                _require_own_p(name, source, ps)
            if not any(takes_noise) and gates not in (None, "cxswap"):
                raise InputError(f"{name}: it has its noise already, so it cannot be compiled to {gates}")
            if takes and not ps:
                raise InputError(
                    f"{name}: the circuit has no noise, so nothing can fail; give a p, as in -p 0.003"
                )
            facts = _file_facts(name, source)
        for model, decoder in product(models if takes else [None], decoders):
            added = {"noise": _noise_name(noise, model), "p": model.p} if model else {}
            code = source.code if isinstance(source, Procedure) else source
            own = (
                chosen_gates(code, model, gates) if isinstance(code, Code) else (takes and gates) or "cxswap"
            )
            added |= {} if own == "cxswap" else {"gates": own}
            yield Point(name, source, model, decoder, {"rounds": rounds} | facts | added, own)


def name_without_p(name: str) -> str:
    """What the files of one curve have in common.

    >>> name_without_p("gross_p0.003.stim"), name_without_p("d=5,p=1e-3,b=X.stim")
    ('gross.stim', 'd=5,b=X.stim')
    """
    match = _p_match(name)
    return name[: match.start()] + name[match.end() :] if match else name


def _load(source: Source) -> tuple[str, Code | Procedure | Noisy]:
    """A source's name, and what it stands for."""
    loaded = load(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(loaded, Code):
        return code_name(loaded), loaded
    if isinstance(loaded, Procedure):
        return str(loaded), loaded
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "circuit"
    if isinstance(loaded, CssCode):
        raise InputError(
            f"{name}: check matrices have no circuit to simulate; give a route, a name or a Stim file"
        )
    if not isinstance(loaded, stim.Circuit | stim.DetectorErrorModel):
        raise InputError(f"a {type(loaded).__name__} is no code, Stim circuit or error model")
    if not _count_observables(loaded):
        lack = "no error flips a" if loaded.num_observables else "there is no"
        raise InputError(f"{name}: {lack} logical observable, so nothing can fail")
    if isinstance(source, stim.Circuit):
        warn_of_stand_in(source)
    return name, loaded


def _takes_noise(source: Code | Procedure | Noisy) -> bool:
    return not is_noisy(source) if isinstance(source, stim.Circuit) else isinstance(source, Code | Procedure)


def _count_observables(noisy: Noisy) -> int:
    """Those that are defined. Their indices may have gaps."""
    if isinstance(noisy, stim.Circuit):
        return len(set(_INCLUDED.findall(str(noisy.without_tags()))))
    errors = (line for line in str(noisy.without_tags()).splitlines() if " L" in line and "error" in line)
    return len({target for line in errors for target in line.split() if target[0] == "L"})


def _p_match(name: str) -> re.Match[str] | None:
    """A key that is just p beats one that ends in it, as in meas_p. If two such disagree, neither counts."""
    matches = list(_P_IN_NAME.finditer(name))
    matches = [match for match in matches if match[0][0] not in "_-"] or matches
    return matches[0] if len({float(match[1]) for match in matches}) == 1 else None


def _p_in_name(name: str) -> float | None:
    return float(match[1]) if (match := _p_match(Path(name).name)) else None


def _require_own_p(name: str, source: Noisy, ps: Sequence[float]) -> None:
    if _p_in_name(name) not in ps:
        kind = (
            "the circuit is already noisy" if isinstance(source, stim.Circuit) else "an error model is noisy"
        )
        raise InputError(
            f"{name}: {kind}, so -p cannot apply to it; leave -p out, or give a noiseless circuit"
        )


def _code_facts(name: str, code: Code, rounds: int | None) -> dict[str, Any]:
    facts = {"code": name, "family": _FAMILIES.get(type(code), "other"), "n": code.n, "k": code.k}
    # Rounds may overlap, so only the circuit tells how many time steps each adds.
    period = len(code.schedule.rounds)
    short, long = (memory_circuit(code, rounds=1 + more, detectors="basis").num_ticks for more in (0, period))
    steps = (long - short) // period
    return facts | {"qubits": len(code.schedule.sites), "steps": steps, "rounds": rounds or DEFAULT_ROUNDS}


def _procedure_facts(name: str, procedure: Procedure, rounds: int) -> dict[str, Any]:
    """It joins no family, since a threshold or an overhead compares perfect memories."""
    qubits = len(procedure.experiment(rounds=rounds, basis="z").sites)
    sizes = {"n": procedure.code.n, "k": procedure.k, "qubits": qubits, "rounds": rounds}
    return {"code": name, "family": "other"} | sizes | procedure.labels


def _file_facts(name: str, noisy: Noisy) -> dict[str, Any]:
    """A ``p=0.003`` in the file's name labels it, and changes nothing."""
    facts = {
        "code": Path(name).name,
        "sha256": digest(exact_text(noisy))[:16],
        "k": _count_observables(noisy),
    }
    return facts | {"p": _p_in_name(name), "detectors": noisy.num_detectors, "structure": _structure(noisy)}


def _structure(noisy: Noisy) -> str:
    """A hash of all but the chances, which the files of one curve share."""
    lines = _CHANCES.sub(r"\1", str(noisy.without_tags())).splitlines()
    if isinstance(noisy, stim.DetectorErrorModel):
        return digest(sorted({line.strip() for line in lines}))[:16]
    # Stim joins neighbouring channels whose chances happen to agree, so only their targets are counted.
    targets: Counter[str] = Counter()
    for gate, *words in map(str.split, lines):
        targets[gate] += len(words)
    return digest([str(noisy.without_noise()), targets])[:16]


def _noise_name(choice: NoiseChoice, model: NoiseModel) -> str:
    """The model's name. A user's gets a hash of all but its strength, so that two never share a curve."""
    if type(model) in (UniformNoise, SI1000Noise):
        return model.name
    with suppress(InputError):
        model = noise_model(choice, _REFERENCE_P)
    traits = [type(model).__qualname__, repr(sorted(vars(model).items()))]
    with suppress(InputError):
        traits.append(repr(model.rates))
    with suppress(OSError, TypeError):
        traits.append(inspect.getsource(type(model)))
    return f"{model.name.lower()} #{digest(traits)[:6]}"
