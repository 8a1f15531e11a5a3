"""The decoders by name."""

from typing import Any

import sinter
import stim

from routing_codes.circuits import error_model
from routing_codes.decoding.bposd import BposdDecoder
from routing_codes.decoding.matching import MatchingDecoder, graphlike_error_model
from routing_codes.decoding.relay import RelayDecoder
from routing_codes.errors import unknown_name

_Decoder = RelayDecoder | BposdDecoder | MatchingDecoder

_DECODERS: dict[str, _Decoder] = {
    "relay": RelayDecoder(),
    "relay-accurate": RelayDecoder(solutions=5, legs=30, trusted_iterations=4, osd_faults=500),
    "bposd": BposdDecoder(),
    "matching": MatchingDecoder(),
    "matching-correlated": MatchingDecoder(correlated=True),
}


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """The decoders by name, for ``sinter.collect(custom_decoders=...)``.

    >>> list(sinter_decoders())
    ['relay', 'relay-accurate', 'bposd', 'matching', 'matching-correlated']
    """
    return dict(_DECODERS)


def decoder_settings(name: str) -> dict[str, Any]:
    """Everything that changes this decoder's answers, as JSON values.

    sinter tells results apart by a decoder's name alone, so put these in a task's metadata.
    """
    return _named(name).settings


def decoder_error_model(name: str, circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The circuit's error model in the form that this decoder needs."""
    return (
        graphlike_error_model(circuit) if isinstance(_named(name), MatchingDecoder) else error_model(circuit)
    )


def needs_all_detectors(name: str) -> bool:
    """Whether this decoder gains from the detectors outside the memory basis.

    >>> needs_all_detectors("relay"), needs_all_detectors("matching-correlated")
    (False, True)
    """
    decoder = _named(name)
    return isinstance(decoder, MatchingDecoder) and decoder.correlated


def _named(name: str) -> _Decoder:
    if name not in _DECODERS:
        raise unknown_name("decoder", name, _DECODERS)
    return _DECODERS[name]
