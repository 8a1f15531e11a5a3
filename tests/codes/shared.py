"""Building the schedules of the whole catalogue takes seconds, so the tests share them."""

from functools import cache

from routing_codes.codes import parse_code

shared_code = cache(parse_code)
