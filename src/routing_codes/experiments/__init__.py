"""What the hardware does, step by step, with the detectors and observables that go with it."""

from routing_codes.experiments.memory import memory_circuit

__all__ = ["memory_circuit"]
