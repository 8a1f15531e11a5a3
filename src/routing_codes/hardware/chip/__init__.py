"""Multi-tier superconducting chips: place, route, check and score, in HAL's model (arXiv:2507.23011)."""

from routing_codes.hardware.chip.checker import layout_faults
from routing_codes.hardware.chip.layout import SUFFIXES, ChipLayout, Trace
from routing_codes.hardware.chip.published import PAPER_CHIPS, PublishedChip
from routing_codes.hardware.chip.rules import ChipRules
from routing_codes.hardware.chip.trials import lay_out_chip
