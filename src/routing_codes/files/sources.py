"""What a CODE or FILE argument stands for."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from routing_codes.codes import Code, CssCode, parse_code

if TYPE_CHECKING:
    import stim


def load_code(source: str | os.PathLike[str]) -> Code:
    return parse_code(str(source))


def load(source: str | os.PathLike[str]) -> Code | CssCode | stim.Circuit | stim.DetectorErrorModel:
    return load_code(source)
