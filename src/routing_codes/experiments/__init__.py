"""What the hardware does, step by step, with the detectors and observables that go with it."""

from routing_codes.experiments.experiment import Detector, Experiment, Moment, Observable, Operation, Repeat
from routing_codes.experiments.memory import (
    ExperimentSource,
    Memory,
    load_experiment,
    memory_circuit,
)
from routing_codes.experiments.procedure import Procedure
from routing_codes.experiments.rounds import round_moments
