"""The three things that have a distance, and how a witness for each is checked without searching."""

from dataclasses import dataclass
from functools import cached_property

import stim

from routing_codes.circuits import FaultModel
from routing_codes.codes import BASES, Basis, Code, CssCode
from routing_codes.codes.gf2 import Span, odd_support, pack
from routing_codes.distance.effort import Effort
from routing_codes.distance.replay import replay
from routing_codes.distance.result import CircuitFaults, LogicalOperator, ModelFaults, Witness
from routing_codes.distance.sides import Side, circuit_side, code_side, model_side
from routing_codes.errors import InputError


@dataclass(frozen=True)
class CodeSubject:
    code: CssCode
    bases: tuple[Basis, ...] = BASES

    def sides(self, effort: Effort) -> list[Side]:
        self.code.require_logical_qubits()
        return [code_side(self.code, basis) for basis in self.bases]

    def check(self, witness: Witness) -> None:
        if not isinstance(witness, LogicalOperator) or witness.basis not in self.bases:
            raise InputError("the witness is not a logical operator of the kind in question")
        code, qubits = self.code, set(witness.qubits)
        if len(qubits) < len(witness) or not qubits <= set(range(code.n)):
            raise InputError(f"the witness must name distinct qubits from 0 to {code.n - 1}")
        for index, check in enumerate(code.checks("z" if witness.basis == "x" else "x")):
            if len(qubits.intersection(check)) % 2:
                raise InputError(f"the witness is wrong: it anticommutes with check {index}")
        if pack(qubits) in Span(map(pack, code.checks(witness.basis))):
            raise InputError("the witness is wrong: it is a product of checks")


@dataclass(frozen=True)
class CircuitSubject:
    code: Code
    bases: tuple[Basis, ...] = BASES

    def sides(self, effort: Effort) -> list[Side]:
        self.code.css.require_logical_qubits()
        return [circuit_side(self.code, basis, effort) for basis in self.bases]

    def check(self, witness: Witness) -> None:
        if not isinstance(witness, CircuitFaults) or witness.basis not in self.bases:
            raise InputError("the witness is not a list of faults in the basis in question")
        _require_unseen_failure(*replay(self.code, witness))


@dataclass(frozen=True)
class ModelSubject:
    source: stim.Circuit | stim.DetectorErrorModel
    bases: tuple[None] = (None,)

    @cached_property
    def model(self) -> FaultModel:
        is_circuit = isinstance(self.source, stim.Circuit)
        what = "circuit" if is_circuit else "error model"
        if not self.source.num_observables:
            raise InputError(f"the {what} has no observables, so nothing can fail and it has no distance")
        model = (FaultModel.from_circuit if is_circuit else FaultModel.from_error_model)(self.source)
        if not model.num_faults:
            raise InputError(f"the {what} has no noise, so it has no faults to count")
        return model

    def sides(self, effort: Effort) -> list[Side]:
        return [model_side(self.model, effort)]

    def check(self, witness: Witness) -> None:
        known = set(self.model.symptoms(range(self.model.num_faults)))
        if not isinstance(witness, ModelFaults) or not known.issuperset(witness.faults):
            raise InputError("the witness is wrong: it holds an error that the model does not have")
        lit, flipped = (odd_support(i for fault in witness.faults for i in fault[part]) for part in (0, 1))
        _require_unseen_failure(len(lit), bool(flipped))


Subject = CodeSubject | CircuitSubject | ModelSubject


def _require_unseen_failure(detectors_lit: int, failed: bool) -> None:
    if detectors_lit:
        raise InputError(f"the witness is wrong: it flips {detectors_lit} detectors")
    if not failed:
        raise InputError("the witness is wrong: it flips no observable")
