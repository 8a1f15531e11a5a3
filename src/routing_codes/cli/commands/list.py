from dataclasses import asdict

from routing_codes.cli.options import JsonFlag
from routing_codes.cli.output import print_json, print_table


def command(as_json: JsonFlag = False) -> None:
    """List the named codes with their proven distances. surface-D names any rotated surface code."""
    from routing_codes.codes import catalogue

    if as_json:
        print_json([asdict(entry) | {"circuit_distance": entry.circuit_distance} for entry in catalogue()])
        return
    rows = []
    for entry in catalogue():
        lower, upper = entry.circuit_distance_lower, entry.circuit_distance_upper
        circuit = entry.circuit_distance or (f"{lower}..{upper}" if lower else "?")
        figures = entry.n, entry.k, entry.d or "?", circuit, entry.weight, entry.degree
        rows.append((entry.name, *figures, entry.source, entry.route))
    print_table(("name", "n", "k", "d", "d_circ", "weight", "degree", "source", "route"), rows)
