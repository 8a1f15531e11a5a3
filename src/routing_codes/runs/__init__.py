"""Work units on local cores or a cluster, and the driver and journal that let a job resume."""

from routing_codes.runs.cluster import Cluster
from routing_codes.runs.driver import JournalRecord, Resumable, Run, Work, drive
from routing_codes.runs.interrupts import uninterrupted
from routing_codes.runs.journal import Journal
from routing_codes.runs.runner import Runner
