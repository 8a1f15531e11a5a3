"""Figures and pages."""

from routing_codes.pictures.error_curves import draw_error_curves
from routing_codes.pictures.qubit_overhead import draw_overhead_ratios, draw_qubit_costs
from routing_codes.report.rate_study import RateStudy

__all__ = ["RateStudy", "draw_error_curves", "draw_overhead_ratios", "draw_qubit_costs"]
