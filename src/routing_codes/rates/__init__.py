"""Logical error rates: the estimators, and reading their results back."""

from routing_codes.rates.error_rate import ErrorRate
from routing_codes.rates.records import read_rates
from routing_codes.rates.sweep import simulate, sweep
