"""Readers and writers, one format a file."""

from routing_codes.files.atomic import atomic_writer, write_text
from routing_codes.files.device_file import load_device
from routing_codes.files.documents import fields, items, read_json, whole_number, whole_numbers
from routing_codes.files.sources import CodeSource, format_by_suffix, load, load_checks, load_code
from routing_codes.files.text import naming, read_text
