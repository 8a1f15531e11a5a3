"""Printing catalogue entries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from routing_codes.cli.output import print_json, print_table
from routing_codes.codes import CatalogueEntry


def print_entries(
    entries: Iterable[CatalogueEntry], as_json: bool, recorded: Mapping[str, Sequence[str]] | None = None
) -> None:
    """``recorded`` gives, by name, the distances whose lower bound was only read from a certificate."""
    documents, rows = [], []
    for entry in entries:
        keys = (recorded or {}).get(entry.name, ())
        documents.append(asdict(entry) | {"circuit_distance": entry.circuit_distance})
        if keys:
            documents[-1]["as_recorded"] = keys
        lower, upper = entry.circuit_distance_lower, entry.circuit_distance_upper
        circuit = entry.circuit_distance or (f"{lower}..{upper or ''}" if lower else "?")
        distances = {"d": entry.d or "?", "circuit_distance": circuit}
        shown = (f"{value} (as recorded)" if key in keys else value for key, value in distances.items())
        figures = entry.n, entry.k, *shown, entry.qubits, entry.weight, entry.degree
        rows.append((entry.name, *figures, entry.source, entry.route))
    if as_json:
        print_json(documents)
    else:
        print_table(("name", "n", "k", "d", "d_circ", "qubits", "weight", "degree", "source", "route"), rows)
