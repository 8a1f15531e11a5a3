"""Work units on local cores or a cluster, and the driver and journal that let a job resume."""

from routing_codes.runs.cluster import Cluster as Cluster
from routing_codes.runs.driver import JournalRecord as JournalRecord
from routing_codes.runs.driver import Resumable as Resumable
from routing_codes.runs.driver import Run as Run
from routing_codes.runs.driver import Work as Work
from routing_codes.runs.driver import drive as drive
from routing_codes.runs.interrupts import uninterrupted as uninterrupted
from routing_codes.runs.journal import Journal as Journal
from routing_codes.runs.runner import Runner as Runner
