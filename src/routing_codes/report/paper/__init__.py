"""The paper's tables and figures, recomputed, and a verdict on each of its claims."""

from routing_codes.report.paper.reproduction import Reproduction as Reproduction
from routing_codes.report.paper.reproduction import reproduce_paper as reproduce_paper
from routing_codes.report.paper.verdicts import PaperClaim as PaperClaim
