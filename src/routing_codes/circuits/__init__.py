"""Passes over any Stim circuit: compilation to native gates, and the list of its faults."""

from routing_codes.circuits.basis_split import BasisPart as BasisPart
from routing_codes.circuits.basis_split import memory_basis_detectors as memory_basis_detectors
from routing_codes.circuits.basis_split import split_bases as split_bases
from routing_codes.circuits.fault_model import FaultModel as FaultModel
from routing_codes.circuits.fault_model import Symptom as Symptom
from routing_codes.circuits.fault_model import error_lines as error_lines
from routing_codes.circuits.fault_model import error_model as error_model
from routing_codes.circuits.gate_sets import GateSet as GateSet
from routing_codes.circuits.native import compile_to_iswap as compile_to_iswap
from routing_codes.circuits.rewriting import is_noisy as is_noisy
