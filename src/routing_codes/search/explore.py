"""Finding the best codes of the space that some limits describe."""

import math
import os

from routing_codes.errors import InputError
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.runs import Cluster, drive
from routing_codes.search.known import CodesToBeat
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.space import PlanarSpace
from routing_codes.search.race.race import Race
from routing_codes.search.race.shots import RaceSettings
from routing_codes.search.result import SearchResult
from routing_codes.search.space import Space
from routing_codes.search.toric import ToricSpace


def search_codes(
    limits: SearchLimits,
    *,
    beat: CodesToBeat = (),
    race: RaceSettings | None = None,
    timeout_s: float | None = None,
    candidate_timeout_s: float = 60,
    shortlist: int | None = None,
    sample: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> SearchResult:
    """The best routing codes within the limits, each proven a second time through its Stim circuit.

    A code is left out if one in ``beat`` is as good in every respect; that spares most proofs. A
    disconnected code in ``beat`` counts only if the limits admit such codes. Routes come in an
    order that ``seed`` fixes. ``timeout_s`` covers the second proofs too, give or take 3 seconds.
    One distance may take ``candidate_timeout_s``. A complete result depends only on the limits and
    ``beat``. ``journal`` keeps the work, and a rerun goes on from it. Ctrl-C raises Interrupted,
    which holds the result so far.

    Limits that rank by rate need ``race``. The screens then keep near-misses and ties too, these
    are simulated where their order is in doubt, and each winner is measured again on fresh shots.
    The codes in ``beat`` race with them. The seed fixes the shots.

    With planar limits every route gets an estimate, or only the first ``sample`` of the seeded order.
    The best ``shortlist`` of them, 10 by default, get a proven patch. The codes come by falling merit,
    or else those patches race.

    >>> result = search_codes(SearchLimits(weight=5, max_n=36, min_k=4, min_distance=4), workers=1)
    >>> result.complete, [(code.n, code.k, code.circuit_distance) for code in result.frontier][:1]
    (True, [(24, 4, 4)])
    """
    if not 0 <= candidate_timeout_s < math.inf:
        raise InputError("a time-out must be a finite number of seconds, 0 or more")
    if (limits.rank_by == "rate") != (race is not None):
        raise InputError('rank_by="rate" and race=RaceSettings(p=…) go together; give both or neither')
    own = {name: value for name, value in (("shortlist", shortlist), ("sample", sample)) if value is not None}
    if own and not limits.planar:
        raise InputError("only a planar search takes a shortlist or a sample")
    space = space_type(limits)(
        limits, beat, Race(race, seed) if race else None, candidate_timeout_s, seed, **own
    )
    return drive(
        space, journal=journal, timeout_s=timeout_s, workers=workers, cluster=cluster, progress=progress
    )


def space_type(limits: SearchLimits) -> type[Space]:
    return PlanarSpace if limits.planar else ToricSpace
