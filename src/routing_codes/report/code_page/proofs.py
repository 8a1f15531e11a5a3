"""The code and circuit distances, as far as the time allows."""

import time
from collections.abc import Sequence

from routing_codes.distance import circuit_distance, code_distance
from routing_codes.errors import InputError, Interrupted
from routing_codes.progress import OnProgress, prefixed
from routing_codes.report.code_page.findings import Dossier

# Setting a problem up cannot be cut short, and past this size it would take the budget of the rest.
MAX_QUBITS = 5_000


def prove_distances(
    dossiers: Sequence[Dossier], *, deadline: float, seed: int, workers: int, progress: OnProgress
) -> None:
    """Each search gets an equal share of the time left. The quick ones go first, and pass theirs on."""
    searches = [
        (dossier, part, search)
        for part, search in (("distance", code_distance), ("circuit_distance", circuit_distance))
        for dossier in sorted(dossiers, key=lambda dossier: dossier.qubits)
        if dossier.admits(part, MAX_QUBITS)
    ]
    for done, (dossier, part, search) in enumerate(searches):
        share_s = (deadline - time.monotonic()) / (len(searches) - done)
        if share_s <= 0:
            return
        listener = prefixed(progress, dossier.name)
        try:
            found = search(dossier.code, timeout_s=share_s, seed=seed, workers=workers, progress=listener)
        except Interrupted as stop:
            setattr(dossier, part, stop.result)
            raise
        except InputError as error:
            dossier.refusals[part] = str(error)
        else:
            setattr(dossier, part, found)
