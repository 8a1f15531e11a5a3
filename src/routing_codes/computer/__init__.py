"""Clifford circuits on one block, as a sequence of shifts and of measurements by a fixed set of gadgets."""

from routing_codes.computer.compiler import compile_clifford
from routing_codes.computer.program import CliffordProgram
