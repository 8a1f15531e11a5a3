"""Readers and writers, one format a file."""

from routing_codes.files.atomic import atomic_writer, write_text
from routing_codes.files.sources import load, load_code
from routing_codes.files.text import read_text

__all__ = ["atomic_writer", "load", "load_code", "read_text", "write_text"]
