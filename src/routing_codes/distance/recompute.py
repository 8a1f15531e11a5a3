"""Computing the catalogue's figures from its routes."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from routing_codes.codes import CatalogueEntry, catalogue, parse_code
from routing_codes.distance.solve import circuit_distance, code_distance
from routing_codes.errors import unknown_name
from routing_codes.keywords import older_keywords
from routing_codes.progress import OnProgress, ignore_progress, prefixed


@older_keywords(timeout_s="proof_timeout_s")
def recompute_catalogue(
    names: Sequence[str] = (),
    *,
    proof_timeout_s: float | None = None,
    certificates: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> Iterator[tuple[CatalogueEntry, list[str]]]:
    """The catalogue's entries, with every figure computed afresh.

    Each comes with a list of those of "d" and "circuit_distance" whose lower bound is only as recorded.

    Args:
        names: The codes to compute. By default, all.
        proof_timeout_s: The seconds for each distance. By default there is no limit.
        certificates: A folder that keeps the proofs, so that a later run goes on from them.
        workers, progress: As for :func:`sweep`.
    """
    entries = {entry.name: entry for entry in catalogue()}
    for name in names:
        if name not in entries:
            raise unknown_name("code", name, entries, otherwise="`routing-codes list` has the names")
    if certificates:
        Path(certificates).mkdir(parents=True, exist_ok=True)
    for name in names or entries:
        code = parse_code(entries[name].route)
        static, circuit = (
            compute(
                code,
                timeout_s=proof_timeout_s,
                workers=workers,
                certificate=Path(certificates, f"{name}.{kind}.json") if certificates else None,
                progress=prefixed(progress, f"{name}, {kind}"),
            )
            for kind, compute in (("code", code_distance), ("circuit", circuit_distance))
        )
        entry = replace(
            entries[name],
            n=code.n,
            k=code.k,
            weight=code.weight,
            degree=code.degree,
            qubits=len(code.schedule.sites),
            d=static.upper if static.exact else None,
            circuit_distance_lower=circuit.lower,
            circuit_distance_upper=circuit.upper,
        )
        distances = {"d": static, "circuit_distance": circuit}
        yield entry, [key for key, distance in distances.items() if distance.lower_bound != "proven"]
