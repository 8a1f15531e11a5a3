"""Computing on a code: logical gates, measurements by surgery, and Clifford circuits made of them."""

from routing_codes.logical.block_gates import LogicalGates, logical_gates
from routing_codes.logical.clifford import CliffordProgram, compile_clifford
from routing_codes.logical.gate import LogicalGate
from routing_codes.logical.operations import logical_operation
from routing_codes.logical.surgery import Surgery

__all__ = [
    "CliffordProgram",
    "LogicalGate",
    "LogicalGates",
    "Surgery",
    "compile_clifford",
    "logical_gates",
    "logical_operation",
]
