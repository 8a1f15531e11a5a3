"""A code that is given by its checks and a schedule, and belongs to no family."""

from routing_codes.codes.code import Code
from routing_codes.codes.css import CssCode
from routing_codes.codes.schedule import Schedule


class ScheduledCode(Code):
    """Any CSS code with the steps that measure it. It has no torus, no route and no notation.

    Unless it ``has_geometry``, its sites' coordinates only tell them apart, and its gates' vectors mean
    nothing. What needs a geometry then refuses it.
    """

    torus = None
    has_notation = False

    def __init__(self, name: str, css: CssCode, schedule: Schedule, *, has_geometry: bool = False) -> None:
        self._name, self._css, self._schedule, self.has_geometry = name, css, schedule, has_geometry

    @property
    def css(self) -> CssCode:
        return self._css

    @property
    def schedule(self) -> Schedule:
        return self._schedule

    def __str__(self) -> str:
        return self._name
