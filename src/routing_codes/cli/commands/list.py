from routing_codes.cli import options


def command(as_json: options.Json = False) -> None:
    """List the named codes with their proven distances. surface-D names any rotated surface code."""
    from routing_codes.cli.entries import print_entries
    from routing_codes.codes import catalogue

    print_entries(catalogue(), as_json, {})
