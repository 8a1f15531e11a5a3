"""Which picture belongs to which object. The objects' own methods come here through ``drawable``."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from routing_codes.codes import Code
from routing_codes.experiments import Procedure
from routing_codes.hardware.atoms import AtomSchedule
from routing_codes.hardware.chip import ChipLayout
from routing_codes.logical.surgery import Surgery
from routing_codes.pictures.atom_animation import write_gif
from routing_codes.pictures.atoms import draw_schedule
from routing_codes.pictures.chip import chip_figure
from routing_codes.pictures.code import draw_code
from routing_codes.pictures.repair import draw_repair
from routing_codes.pictures.surgery import draw_surgery
from routing_codes.repair import Repair

if TYPE_CHECKING:
    from routing_codes.studies.chip_yield import YieldStudy

__all__ = ["figure", "png", "write_gif"]


def figure(subject: Code | Procedure | ChipLayout | AtomSchedule | YieldStudy) -> Figure:
    if isinstance(subject, Code):
        return draw_code(subject)
    if isinstance(subject, Surgery):
        return draw_surgery(subject)
    if isinstance(subject, Repair):
        return draw_repair(subject)
    if isinstance(subject, Procedure):
        return draw_code(subject.code)
    if isinstance(subject, ChipLayout):
        return chip_figure(subject)
    if isinstance(subject, AtomSchedule):
        return draw_schedule(subject)
    # It loads the samplers and decoders, which no other picture needs.
    from routing_codes.pictures.chip_yield import draw_yield

    return draw_yield(subject)


def png(subject: Code | Procedure | ChipLayout | AtomSchedule | YieldStudy) -> bytes:
    """The figure at a notebook's resolution."""
    buffer = io.BytesIO()
    figure(subject).savefig(buffer, format="png", dpi=90)
    return buffer.getvalue()
