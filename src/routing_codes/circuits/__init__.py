"""From a schedule to a noisy Stim circuit, and from any circuit to its faults."""

from routing_codes.circuits.basis_split import memory_basis_detectors
from routing_codes.circuits.fault_model import FaultModel, error_model
from routing_codes.circuits.noise import NoiseModel, SI1000Noise, UniformNoise, noise_model

__all__ = [
    "FaultModel",
    "NoiseModel",
    "SI1000Noise",
    "UniformNoise",
    "error_model",
    "memory_basis_detectors",
    "noise_model",
]
