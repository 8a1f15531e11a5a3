from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from routing_codes.cli import options
from routing_codes.cli.output import print_json, print_text
from routing_codes.codes.catalogue import CatalogueEntry, catalogue, catalogue_table


def command(as_json: options.Json = False) -> None:
    """List the named codes with their proven distances. surface-D names any rotated surface code."""
    print_entries(catalogue(), as_json, {})


def print_entries(
    entries: Iterable[CatalogueEntry], as_json: bool, recorded: Mapping[str, Sequence[str]]
) -> None:
    if as_json:
        marks = {name: {"as_recorded": keys} for name, keys in recorded.items() if keys}
        print_json(
            [asdict(e) | {"circuit_distance": e.circuit_distance} | marks.get(e.name, {}) for e in entries]
        )
    else:
        print_text(catalogue_table(entries, recorded))
