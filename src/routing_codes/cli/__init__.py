"""The command line: parse, call the library, print."""

from routing_codes.cli.app import main
