"""Work units on local cores or a cluster, and the journal that lets a run resume."""

from routing_codes.runs.cluster import Cluster
from routing_codes.runs.interrupts import uninterrupted
from routing_codes.runs.journal import Journal
from routing_codes.runs.runner import Runner

__all__ = ["Cluster", "Journal", "Runner", "uninterrupted"]
