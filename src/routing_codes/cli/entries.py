"""Printing catalogue entries."""

from collections.abc import Iterable
from dataclasses import asdict

from routing_codes.cli.output import print_json, print_table
from routing_codes.codes import CatalogueEntry


def print_entries(entries: Iterable[CatalogueEntry], as_json: bool) -> None:
    if as_json:
        print_json([asdict(entry) | {"circuit_distance": entry.circuit_distance} for entry in entries])
        return
    rows = []
    for entry in entries:
        lower, upper = entry.circuit_distance_lower, entry.circuit_distance_upper
        circuit = entry.circuit_distance or (f"{lower}..{upper or ''}" if lower else "?")
        figures = entry.n, entry.k, entry.d or "?", circuit, entry.weight, entry.degree
        rows.append((entry.name, *figures, entry.source, entry.route))
    print_table(("name", "n", "k", "d", "d_circ", "weight", "degree", "source", "route"), rows)
