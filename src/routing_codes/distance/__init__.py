"""Exact distances of codes and circuits, the paper's two methods, and certificates."""

from routing_codes.distance.certificate import witness_json
from routing_codes.distance.result import (
    CircuitFaults,
    Distance,
    Fault,
    LogicalOperator,
    ModelFaults,
)
from routing_codes.distance.solve import (
    circuit_distance,
    circuit_distance_bounds,
    code_distance,
    verify_certificate,
)

__all__ = [
    "CircuitFaults",
    "Distance",
    "Fault",
    "LogicalOperator",
    "ModelFaults",
    "circuit_distance",
    "circuit_distance_bounds",
    "code_distance",
    "verify_certificate",
    "witness_json",
]
