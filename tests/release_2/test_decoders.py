"""Relay-BP answers fixed syndromes as it did, with any instruction set, as long as its revision stays."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from release_2.pins import pin, pinned

from routing_codes import UniformNoise, load_code, memory_circuit, sinter_decoders

# Each has a code, its rounds and the most faults in a shot. The long one is decoded in windows.
MEMORIES = {"short": ("10x6: (1,0) (2,1) (0,1) (0,1) (1,0)", 3, 16), "long": ("surface-3", 160, 90)}
CASES = [
    *((decoder, "short") for decoder in ("relay", "relay-accurate", "relay-correlated")),
    ("relay", "long"),
]
SHOTS = 192


@cache
def syndromes(memory):
    """From one fault to so many that the answer is a guess. Python keeps the stream of ``random()``."""
    code, rounds, most = MEMORIES[memory]
    model = memory_circuit(load_code(code), rounds=rounds, noise=UniformNoise(0.003)).detector_error_model()
    errors = (each.targets_copy() for each in model.flattened() if each.type == "error")
    faults = sorted([t.val for t in targets if t.is_relative_detector_id()] for targets in errors)
    draw, shots = random.Random(2), np.zeros((SHOTS, model.num_detectors), np.uint8)
    for number, shot in enumerate(shots):
        for _ in range(1 + number * most // SHOTS):
            shot[faults[int(draw.random() * len(faults))]] ^= 1
    return model, np.packbits(shots, axis=1, bitorder="little")


def answers(decoder, memory, instruction_set=None):
    model, shots = syndromes(memory)
    compiled = replace(sinter_decoders()[decoder], instruction_set=instruction_set).compile_decoder_for_dem(
        dem=model
    )
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots).tobytes().hex()


def record():
    pin("answers", {"names": list(sinter_decoders())} | {", ".join(case): answers(*case) for case in CASES})


@pytest.mark.parametrize("instruction_set", [None, "baseline"])
@pytest.mark.parametrize(("decoder", "memory"), CASES)
def test_a_decoder_gives_its_answers(decoder, memory, instruction_set):
    assert answers(decoder, memory, instruction_set) == pinned("answers")[f"{decoder}, {memory}"]


def test_the_decoders_keep_their_names():
    assert set(pinned("answers")["names"]) <= sinter_decoders().keys()
