"""Other people's scores, as printed, to set ours beside."""

from dataclasses import dataclass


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
