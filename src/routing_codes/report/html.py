"""Self-contained HTML pages, from the templates beside this file."""

from __future__ import annotations

import base64
import io
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure


def render(template: str, **context: Any) -> str:
    """Fill a template, escaping every value. Pages extend ``base.html``, whose policy forbids any fetch."""
    return _environment().get_template(template).render(**context)


def figure_uri(figure: Figure) -> str:
    """The figure as an SVG ``data:`` address for an ``<img>``, the same from run to run.

    An image is a document of its own, so neither its ids nor its text can reach the page.
    """
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "routing-codes", "svg.fonttype": "path"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return _data_uri("image/svg+xml", buffer)


def raster_uri(figure: Figure) -> str:
    """The same as a PNG of 256 colours, which for a figure of many marks is far smaller and quicker."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    buffer = io.BytesIO()
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    # Median cut keeps the white of the background exactly, so that the picture has no edge on the page.
    image.quantize(method=Image.Quantize.MEDIANCUT).save(buffer, format="png")
    return _data_uri("image/png", buffer)


def _data_uri(media_type: str, content: io.BytesIO) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content.getvalue()).decode()}"


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("routing_codes.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
