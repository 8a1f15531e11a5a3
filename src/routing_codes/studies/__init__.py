"""What follows from error rates: fits, thresholds, and the saving over the surface code."""

from routing_codes.studies.curves import ErrorCurve as ErrorCurve
from routing_codes.studies.curves import ErrorFit as ErrorFit
from routing_codes.studies.curves import error_curves as error_curves
from routing_codes.studies.curves import fit_rates as fit_rates
from routing_codes.studies.curves import is_measured as is_measured
from routing_codes.studies.overhead import Overhead as Overhead
from routing_codes.studies.overhead import comparison_p as comparison_p
from routing_codes.studies.overhead import overheads as overheads
from routing_codes.studies.overhead import readings as readings
from routing_codes.studies.threshold import Threshold as Threshold
from routing_codes.studies.threshold import thresholds as thresholds
