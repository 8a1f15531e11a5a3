"""Figures and pages."""

from routing_codes.report.rate_study import RateStudy
