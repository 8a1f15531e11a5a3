"""A code's memory on a chip with dead sites and dead couplers."""

from routing_codes.repair.choice import repair_code
from routing_codes.repair.result import Repair
