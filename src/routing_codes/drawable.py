"""The one way up from an object to its picture.

Pictures depend on the things that they draw. Those things can still offer to draw themselves through
this module, which loads the drawing code, and Matplotlib, only when it is called.
"""

from __future__ import annotations

import io
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from routing_codes.tabular import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def in_pictures(name: str) -> Any:
    """The function of this dotted name in the folder ``pictures``."""
    module, function = name.split(".")
    return getattr(import_module(f"routing_codes.pictures.{module}"), function)


class Drawable(Shown):
    """Something that a notebook shows as a picture."""

    _drawn_by: ClassVar[str]

    def figure(self) -> Figure:
        """Its picture, as a Matplotlib figure."""
        figure: Figure = in_pictures(self._drawn_by)(self)
        return figure

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.figure().savefig(buffer, format="png", dpi=90)
        return buffer.getvalue()
