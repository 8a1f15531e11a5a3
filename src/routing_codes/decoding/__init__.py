"""Relay-BP, and other people's decoders behind the same sinter interface."""

from routing_codes.decoding.named import NamedDecoder
from routing_codes.decoding.registry import resolve_decoder, sinter_decoders
from routing_codes.decoding.relay import RelayDecoder
