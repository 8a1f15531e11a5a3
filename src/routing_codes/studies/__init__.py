"""What follows from error rates: fits, thresholds, and the saving over the surface code."""

from routing_codes.studies.curves import ErrorCurve, ErrorFit, error_curves, fit_rates, is_measured
from routing_codes.studies.overhead import Overhead, comparison_p, overheads, readings
from routing_codes.studies.threshold import Threshold, thresholds
