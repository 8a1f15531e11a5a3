"""What is sampled: a circuit or error model, a decoder, and the metadata that names them."""

from __future__ import annotations

import hashlib
import json
import os
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import stim

from routing_codes.circuits import NoiseModel, error_model
from routing_codes.codes import BASES, BicycleCode, Code, CssCode, RoutingCode, SurfaceCode, catalogue_entry
from routing_codes.decoding import decoder_settings, needs_all_detectors
from routing_codes.errors import InputError
from routing_codes.experiments import memory_circuit
from routing_codes.files import load
from routing_codes.files.results_csv import FORMAT_KEY

FORMAT_VERSION = 1
DEFAULT_ROUNDS = 10

Noisy: TypeAlias = stim.Circuit | stim.DetectorErrorModel
Source: TypeAlias = str | os.PathLike[str] | Code | Noisy

_FAMILIES = {RoutingCode: "routing", BicycleCode: "bicycle", SurfaceCode: "surface"}
_P_IN_NAME = re.compile(r"(?:^|[,_ -])p=?(\d?\.\d+(?:e-\d+)?|\d+e-\d+)(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Experiment:
    """One task in sinter's sense. ``text`` is a Stim circuit, or an error model if not ``is_circuit``."""

    text: str = field(repr=False)
    is_circuit: bool
    decoder: str
    metadata: dict[str, Any]

    @cached_property
    def strong_id(self) -> str:
        """The decoder's settings are in the metadata, so different settings never share an id."""
        return digest([self.text, self.decoder, self.metadata])

    def parsed(self) -> Noisy:
        return stim.Circuit(self.text) if self.is_circuit else stim.DetectorErrorModel(self.text)

    def error_model(self) -> stim.DetectorErrorModel:
        return error_model(self.parsed()) if self.is_circuit else self.parsed()

    def with_metadata(self, **more: object) -> Experiment:
        return replace(self, metadata=self.metadata | more)

    def block_seed(self, stream: str, block: int) -> int:
        """Stim's seed for a block of shots. It leaves the decoder out, so decoders meet the same shots."""
        physics = {key: value for key, value in self.metadata.items() if key != "decoder_settings"}
        return int(digest([physics, stream, block])[:16], 16)


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def load_source(source: Source) -> tuple[str, Code | Noisy]:
    """A source's name, and what it stands for."""
    loaded = load(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(loaded, Code):
        entry = catalogue_entry(str(loaded))
        return entry.name if entry else str(loaded), loaded
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "circuit"
    if isinstance(loaded, CssCode):
        raise InputError(
            f"{name}: check matrices have no circuit to simulate; give a route, a name or a Stim file"
        )
    if not loaded.num_observables:
        raise InputError(f"{name}: there is no logical observable, so nothing can fail")
    return name, loaded


def memory_experiments(
    name: str, code: Code, *, noise: NoiseModel, rounds: int, decoder: str
) -> tuple[Experiment, ...]:
    """The X and the Z memory of a code."""
    metadata = _metadata(decoder) | {"code": name, "family": _FAMILIES.get(type(code), "other")}
    metadata |= {"n": code.n, "k": code.k, "qubits": len(code.schedule.sites)}
    metadata |= {"noise": noise.name, "p": noise.p, "rounds": rounds}
    experiments = []
    for basis in BASES:
        circuit = memory_circuit(
            code,
            rounds=rounds,
            noise=noise,
            basis=basis,
            detectors="all" if needs_all_detectors(decoder) else "basis",
        )
        experiments.append(Experiment(str(circuit), True, decoder, metadata | {"basis": basis}))
    return tuple(experiments)


def file_experiment(name: str, noisy: Noisy, *, rounds: int | None, decoder: str) -> Experiment:
    """Someone else's circuit or error model. A ``p=0.003`` in its name labels it, and changes nothing."""
    text, name = str(noisy), Path(name).name
    p = float(match[1]) if (match := _P_IN_NAME.search(name)) else None
    metadata = _metadata(decoder) | {"code": name, "sha256": digest(text)[:16], "k": noisy.num_observables}
    return Experiment(text, isinstance(noisy, stim.Circuit), decoder, metadata | {"p": p, "rounds": rounds})


def name_without_p(name: str) -> str:
    """What the files of one curve have in common.

    >>> name_without_p("gross_p0.003.stim"), name_without_p("d=5,p=1e-3,b=X.stim")
    ('gross.stim', 'd=5,b=X.stim')
    """
    return _P_IN_NAME.sub("", name, count=1)


def _metadata(decoder: str) -> dict[str, Any]:
    return {FORMAT_KEY: FORMAT_VERSION, "decoder_settings": decoder_settings(decoder)}
