"""The look that the figures of error rates share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

RATE_LABEL = "logical error rate per qubit and round"
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#6a3d9a", "#8c564b", "#7f7f00", "#c1121f", "#17becf", "#222222"),
)
MARKERS = ("o", "s", "D", "P", "X", "^", "p", "h")
GREY = "#666666"

Key = TypeVar("Key", bound=Hashable)


def assign(keys: Iterable[Key], styles: Sequence[str]) -> dict[Key, str]:
    """A style for each distinct key, in order of first appearance."""
    return dict(zip(dict.fromkeys(keys), cycle(styles)))


def plain(text: str, length: int = 64) -> str:
    r"""A user's text as Matplotlib must get it to show it as it is, on one short line.

    >>> print(plain("cost $x$"))
    cost \$x\$
    """
    text = "".join(character if character.isprintable() else " " for character in text)
    return (text if len(text) <= length else text[: length - 1] + "…").replace("$", r"\$")


def key_entry(label: str, **style: Any) -> tuple[Artist, str]:
    from matplotlib.lines import Line2D

    plain_mark: dict[str, Any] = {"color": GREY, "linestyle": "none", "markersize": 5}
    return Line2D([], [], **plain_mark | style), label


def finish(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A light grid, and the key beneath the axes, where it hides no data."""
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if not entries:
        return
    from matplotlib.transforms import offset_copy

    handles, labels = zip(*entries, strict=True)
    longest = max(map(len, labels))
    axes.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, axes.figure.figure, y=-34, units="points"),
        ncols=3 if longest <= 20 else 2 if longest <= 36 else 1,
        fontsize=8,
        frameon=False,
        columnspacing=1.2,
        handletextpad=0.4,
    )
