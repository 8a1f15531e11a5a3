"""Splitting the moments of a repaired memory, for hardware that cannot run them as they stand."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from routing_codes.experiments import Experiment, Moment, Operation, Repeat
from routing_codes.experiments.rounds import including


def without_cx(experiment: Experiment) -> Experiment:
    """The same experiment, with each CX made of two CXSWAP gates and one-qubit gates.

    An S gate between a CXSWAP and its inverse acts on the parity of the two qubits. That is a CZ with an S
    gate on each qubit. Faults between these gates act as faults of the CX do, so the distance stays.
    """

    def split(moment: Moment) -> list[Moment]:
        pairs = [site for each in moment.operations if each.gate == "CX" for site in each.sites]
        if not pairs:
            return [moment]
        controls, targets = pairs[::2], pairs[1::2]
        others = moment._replace(operations=[each for each in moment.operations if each.gate != "CX"])
        return [
            Moment([Operation("H", targets)]),
            including(others, Operation("CXSWAP", pairs)),
            Moment([Operation("S", controls)]),
            Moment([Operation("CXSWAP", pairs[::-1])]),
            Moment([Operation("S_DAG", controls), Operation("C_XYZ", targets)]),
        ]

    return _split(experiment, split)


def with_measurements_apart(experiment: Experiment) -> Experiment:
    """The same experiment, with a moment of their own for the measurements that stood beside gates."""

    def split(moment: Moment) -> list[Moment]:
        gates = [each for each in moment.operations if not each.names]
        measurements = [each for each in moment.operations if each.names]
        return (
            [Moment(gates), moment._replace(operations=measurements)] if gates and measurements else [moment]
        )

    return _split(experiment, split)


def _split(experiment: Experiment, split: Callable[[Moment], list[Moment]]) -> Experiment:
    def each_of(moments: Iterable[Moment]) -> list[Moment]:
        return [part for moment in moments for part in split(moment)]

    parts: list[Moment | Repeat] = []
    for part in experiment.moments:
        parts += [part._replace(moments=each_of(part.moments))] if isinstance(part, Repeat) else split(part)
    return replace(experiment, moments=parts)
