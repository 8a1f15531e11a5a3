"""Multi-tier superconducting chips: place, route, check and score, in HAL's model (arXiv:2507.23011)."""

from routing_codes.hardware.chip.checker import layout_faults as layout_faults
from routing_codes.hardware.chip.layout import SUFFIXES as SUFFIXES
from routing_codes.hardware.chip.layout import ChipLayout as ChipLayout
from routing_codes.hardware.chip.layout import Trace as Trace
from routing_codes.hardware.chip.published import PAPER_CHIPS as PAPER_CHIPS
from routing_codes.hardware.chip.published import PublishedChip as PublishedChip
from routing_codes.hardware.chip.rules import ChipRules as ChipRules
from routing_codes.hardware.chip.trials import lay_out_chip as lay_out_chip
