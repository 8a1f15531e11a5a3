"""Exact distances of codes and circuits, the paper's two methods, and certificates."""

from routing_codes.distance.certificate import verify_certificate, witness_json
from routing_codes.distance.distances import circuit_distance, code_distance, distance_unless_below
from routing_codes.distance.result import (
    CircuitFaults,
    Distance,
    Fault,
    LogicalOperator,
    ModelFaults,
)

__all__ = [
    "CircuitFaults",
    "Distance",
    "Fault",
    "LogicalOperator",
    "ModelFaults",
    "circuit_distance",
    "code_distance",
    "distance_unless_below",
    "verify_certificate",
    "witness_json",
]
