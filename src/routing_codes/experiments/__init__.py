"""What the hardware does, step by step, with the detectors and observables that go with it."""

from routing_codes.experiments.experiment import Detector as Detector
from routing_codes.experiments.experiment import Experiment as Experiment
from routing_codes.experiments.experiment import Moment as Moment
from routing_codes.experiments.experiment import Observable as Observable
from routing_codes.experiments.experiment import Operation as Operation
from routing_codes.experiments.experiment import Repeat as Repeat
from routing_codes.experiments.memory import ExperimentSource as ExperimentSource
from routing_codes.experiments.memory import Memory as Memory
from routing_codes.experiments.memory import load_experiment as load_experiment
from routing_codes.experiments.memory import memory_circuit as memory_circuit
from routing_codes.experiments.memory import memory_experiment as memory_experiment
from routing_codes.experiments.procedure import Procedure as Procedure
from routing_codes.experiments.rounds import round_moments as round_moments
