"""Exact distances of codes and circuits, the paper's two methods, and certificates."""

from routing_codes.distance.result import CircuitFaults, Distance, Kind, LogicalOperator
from routing_codes.distance.solve import (
    circuit_distance,
    circuit_distance_bounds,
    code_distance,
    distance_unless_below,
    verify_certificate,
)
from routing_codes.distance.subjects import procedure_subject
