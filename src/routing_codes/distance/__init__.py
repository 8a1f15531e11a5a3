"""Exact distances of codes and circuits, the paper's two methods, and certificates."""

from routing_codes.distance.certificate import witness_json as witness_json
from routing_codes.distance.result import CircuitFaults as CircuitFaults
from routing_codes.distance.result import Distance as Distance
from routing_codes.distance.result import Kind as Kind
from routing_codes.distance.result import LogicalOperator as LogicalOperator
from routing_codes.distance.solve import circuit_distance as circuit_distance
from routing_codes.distance.solve import circuit_distance_bounds as circuit_distance_bounds
from routing_codes.distance.solve import code_distance as code_distance
from routing_codes.distance.solve import distance_unless_below as distance_unless_below
from routing_codes.distance.solve import verify_certificate as verify_certificate
from routing_codes.distance.subjects import procedure_subject as procedure_subject
