"""Computing on a code: logical gates, and measurements by surgery."""

from routing_codes.logical.block_gates import LogicalGates as LogicalGates
from routing_codes.logical.block_gates import logical_gates as logical_gates
from routing_codes.logical.gate import LogicalGate as LogicalGate
from routing_codes.logical.operations import logical_operation as logical_operation
from routing_codes.logical.surgery import Surgery as Surgery
