import routing_codes as rc
from routing_codes.cli import options


def command(as_json: options.Json = False) -> None:
    """List the named codes with their proven distances. surface-D names any rotated surface code."""
    from routing_codes.cli.entries import print_entries

    print_entries(rc.catalogue(), as_json, {})
