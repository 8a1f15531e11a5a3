"""What the search of each weight has taken, and what that foretells."""

from dataclasses import dataclass, field

from routing_codes.distance.result import Estimate, PartialSearch

# The nodes of a smaller search say more about its set-up than about its growth.
_TELLING_NODES = 5_000


@dataclass
class SearchHistory:
    """The weights searched so far, in increasing order. Only every ``step``-th needs a search."""

    step: int = 1
    searched: list[Estimate] = field(default_factory=list)
    partial: PartialSearch | None = None

    @property
    def weight(self) -> int:
        return self.searched[-1].weight if self.searched else 0

    @property
    def nodes(self) -> float:
        return self.searched[-1].nodes if self.searched else 0

    def add(self, weight: int, nodes: float, cpu_seconds: float) -> None:
        self.searched.append(Estimate(weight, nodes, cpu_seconds))
        self.partial = None

    def estimate(self, weight: int) -> Estimate | None:
        """The work left at a greater weight, if the growth so far holds. None until some growth is known.

        Growth differs between odd and even weights, so it is averaged over the last two searches.
        """
        known, left = [search for search in self.searched if search.nodes > _TELLING_NODES], 1.0
        if (partial := self.partial) and partial.done:
            scale = partial.shares / len(partial.done)
            known.append(Estimate(partial.weight, partial.nodes * scale, partial.cpu_ms / 1000 * scale))
            left = 1 - 1 / scale if weight == partial.weight else 1
        if len(known) < 2:
            return None
        first, last = known[-3:][0], known[-1]
        growth = max(1, last.nodes / first.nodes) ** (1 / (last.weight - first.weight))
        factor = left * growth ** (weight - last.weight) if weight % self.step == 0 else 0
        return Estimate(weight, last.nodes * factor, last.cpu_seconds * factor)
