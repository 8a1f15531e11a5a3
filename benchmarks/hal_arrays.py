"""The arrays on which HAL's scores are published, to calibrate our router."""

import networkx as nx

from routing_codes.hardware.chip import PublishedChip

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


def periodic_array(lattice, width, height):
    """A square lattice that wraps both ways. A "hex" one keeps only every second horizontal link."""
    graph = nx.Graph()
    sites = [(x, y) for y in range(height) for x in range(width)]
    graph.add_nodes_from((site, {"pos": site}) for site in sites)
    for x, y in sites:
        if lattice == "square" or (x + y) % 2 == 0:
            graph.add_edge((x, y), ((x + 1) % width, y))
        graph.add_edge((x, y), (x, (y + 1) % height))
    return graph
