"""The one way up from an object to its picture.

Pictures depend on the things that they draw. Those things can still offer to draw themselves through
this module, which loads the drawing code, and Matplotlib, only when it is called.
"""

from __future__ import annotations

import io
from abc import abstractmethod
from importlib import import_module
from typing import TYPE_CHECKING

from routing_codes.tabular import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def picture(module: str, function: str, *arguments: object) -> Figure:
    """Call this function of this module of ``pictures``."""
    figure: Figure = getattr(import_module(f"routing_codes.pictures.{module}"), function)(*arguments)
    return figure


class Drawable(Shown):
    """Something that a notebook shows as a picture."""

    @abstractmethod
    def figure(self) -> Figure:
        """Its picture."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.figure().savefig(buffer, format="png", dpi=90)
        return buffer.getvalue()
