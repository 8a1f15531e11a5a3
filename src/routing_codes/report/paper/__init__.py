"""The paper's tables and figures, recomputed, and a verdict on each of its claims."""

from routing_codes.report.paper.reproduction import Reproduction, reproduce_paper
from routing_codes.report.paper.verdicts import PaperClaim
