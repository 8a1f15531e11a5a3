"""Passes over any Stim circuit: compilation to native gates, and the list of its faults."""

from routing_codes.circuits.basis_split import BasisPart, memory_basis_detectors, split_bases
from routing_codes.circuits.fault_model import FaultModel, Symptom, error_lines, error_model
from routing_codes.circuits.gate_sets import GateSet
from routing_codes.circuits.native import compile_to_iswap
from routing_codes.circuits.rewriting import is_noisy
