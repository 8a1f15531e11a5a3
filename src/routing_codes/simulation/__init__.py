"""Logical error rates: sampling them, storing them, and what follows from them."""

from routing_codes.simulation.curves import ErrorCurve, ErrorFit, error_curves, fit_rates, is_measured
from routing_codes.simulation.overhead import Overhead, comparison_p, overheads, readings
from routing_codes.simulation.rates import ErrorRate
from routing_codes.simulation.records import read_rates
from routing_codes.simulation.sweep import simulate, sweep
from routing_codes.simulation.threshold import Threshold, thresholds

__all__ = [
    "ErrorCurve",
    "ErrorFit",
    "ErrorRate",
    "Overhead",
    "Threshold",
    "comparison_p",
    "error_curves",
    "fit_rates",
    "is_measured",
    "overheads",
    "read_rates",
    "readings",
    "simulate",
    "sweep",
    "thresholds",
]
