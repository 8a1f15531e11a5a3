"""The one way up from an object to its picture.

Pictures depend on the things that they draw. Those things can still offer to draw themselves through
this module, which loads the drawing code, and Matplotlib, only when it is called.
"""

from typing import Any


def pictures() -> Any:
    """The module that knows which picture belongs to which object."""
    from routing_codes.pictures import dispatch

    return dispatch


class Drawable:
    """Something that a notebook shows as a picture."""

    def _repr_png_(self) -> bytes:
        png: bytes = pictures().png(self)
        return png
