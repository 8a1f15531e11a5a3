"""Other people's scores, as printed, to set ours beside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class PublishedChip:
    """HAL's four metrics of a layout, and its complexity."""

    tiers: int
    length: float
    bumps: float
    tsvs: float
    complexity: float


PAPER_CHIPS = {
    "54-8-6": PublishedChip(3, 4.63, 2.73, 2.06, 1.57),
    "70-8-7": PublishedChip(3, 6.22, 3.14, 2.07, 1.64),
    "80-8-8": PublishedChip(4, 8.62, 3.38, 2.34, 1.81),
    "90-8-9": PublishedChip(3, 7.43, 3.41, 2.25, 1.70),
    "100-8-10": PublishedChip(4, 11.43, 2.93, 2.25, 1.85),
    "110-8-11": PublishedChip(4, 10.63, 4.71, 2.58, 1.96),
    "140-8-12": PublishedChip(3, 7.43, 3.07, 2.19, 1.68),
    "140-8-13": PublishedChip(5, 10.32, 4.32, 2.72, 2.01),
    "bb-72-12-6": PublishedChip(5, 8.94, 4.67, 2.94, 2.01),
    "bb-108-8-10": PublishedChip(5, 13.54, 4.20, 2.73, 2.09),
    "bb-144-12-12": PublishedChip(6, 14.58, 4.65, 3.17, 2.24),
}
"""The HAL table of Zhang et al., by catalogue name."""

HAL_ARRAYS = {
    ("hex", 19, 5): PublishedChip(2, 3.427, 2.864, 2, 1.476),
    ("hex", 31, 9): PublishedChip(2, 5.943, 2.750, 2, 1.538),
    ("hex", 49, 13): PublishedChip(2, 8.743, 2.732, 2, 1.615),
    ("square", 9, 17): PublishedChip(2, 5.788, 2.192, 2, 1.499),
    ("square", 13, 25): PublishedChip(2, 8.390, 2.132, 2, 1.568),
    ("square", 31, 17): PublishedChip(2, 10.575, 2.063, 2, 1.624),
    ("square", 43, 25): PublishedChip(2, 15.178, 1.985, 2, 1.747),
}
"""What HAL's authors (Mathews et al., arXiv:2507.23011) give for each ``periodic_array``, at its own
coordinates on the rectangular grid."""


def periodic_array(lattice: str, width: int, height: int) -> nx.Graph[tuple[int, int]]:
    """A square lattice that wraps both ways. A "hex" one keeps only every second horizontal link."""
    import networkx as nx

    graph: nx.Graph[tuple[int, int]] = nx.Graph()
    sites = [(x, y) for y in range(height) for x in range(width)]
    graph.add_nodes_from((site, {"pos": site}) for site in sites)
    for x, y in sites:
        if lattice == "square" or (x + y) % 2 == 0:
            graph.add_edge((x, y), ((x + 1) % width, y))
        graph.add_edge((x, y), (x, (y + 1) % height))
    return graph
