"""Readers and writers, one format a file."""

from routing_codes.files.atomic import atomic_writer as atomic_writer
from routing_codes.files.atomic import write_text as write_text
from routing_codes.files.device_file import load_device as load_device
from routing_codes.files.documents import fields as fields
from routing_codes.files.documents import items as items
from routing_codes.files.documents import read_json as read_json
from routing_codes.files.documents import whole_number as whole_number
from routing_codes.files.documents import whole_numbers as whole_numbers
from routing_codes.files.sources import CodeSource as CodeSource
from routing_codes.files.sources import format_by_suffix as format_by_suffix
from routing_codes.files.sources import load as load
from routing_codes.files.sources import load_checks as load_checks
from routing_codes.files.sources import load_code as load_code
from routing_codes.files.text import naming as naming
from routing_codes.files.text import read_text as read_text
