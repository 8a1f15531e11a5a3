"""Defaults that the command line shows without loading a large library."""

DEFAULT_DECODER = "relay"
