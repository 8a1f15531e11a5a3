"""Relay-BP, and other people's decoders behind the same sinter interface."""

from routing_codes.decoding.named import NamedDecoder as NamedDecoder
from routing_codes.decoding.registry import resolve_decoder as resolve_decoder
from routing_codes.decoding.registry import sinter_decoders as sinter_decoders
from routing_codes.decoding.relay import RelayDecoder as RelayDecoder
