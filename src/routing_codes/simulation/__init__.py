"""Logical error rates: sampling them, storing them, and what follows from them."""

from routing_codes.simulation.curves import ErrorCurve, ErrorFit, error_curves
from routing_codes.simulation.overhead import Overhead, overheads
from routing_codes.simulation.rates import ErrorRate
from routing_codes.simulation.records import read_rates
from routing_codes.simulation.sweep import SweepInterrupted, simulate, sweep
from routing_codes.simulation.threshold import Threshold, thresholds

__all__ = [
    "ErrorCurve",
    "ErrorFit",
    "ErrorRate",
    "Overhead",
    "SweepInterrupted",
    "Threshold",
    "error_curves",
    "overheads",
    "read_rates",
    "simulate",
    "sweep",
    "thresholds",
]
