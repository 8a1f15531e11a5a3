"""Error models that decoders have got wrong, each with an answer that can be worked out by hand."""

import pickle

import numpy as np
import pytest
import stim

from routing_codes import InputError, sinter_decoders

pytestmark = pytest.mark.kernel


@pytest.fixture(params=["relay", "relay-accurate", "relay-correlated", "relay-joint", "bposd"])
def decoder(request):
    return sinter_decoders()[request.param]


def predict(decoder, text, *shots):
    """For each list of fired detectors, the list of flipped observables."""
    dem = stim.DetectorErrorModel(text.replace(";", "\n"))
    events = np.zeros((len(shots), dem.num_detectors), np.uint8)
    for row, fired in zip(events, shots, strict=True):
        row[fired] = 1
    packed = np.packbits(events, axis=1, bitorder="little")
    before = packed.copy()
    flips = decoder.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed(
        bit_packed_detection_event_data=packed
    )
    assert np.array_equal(packed, before)
    assert flips.dtype == np.uint8
    assert flips.shape == (len(shots), (dem.num_observables + 7) // 8)
    return [np.flatnonzero(row).tolist() for row in np.unpackbits(flips, axis=1, bitorder="little")]


def test_equal_detectors_with_different_observables_stay_apart(decoder):
    assert predict(decoder, "error(0.1) D0 L0; error(0.01) D0 L1", [0]) == [[0]]
    assert predict(decoder, "error(0.01) D0 L0; error(0.1) D0 L1", [0]) == [[1]]
    assert predict(decoder, "error(0.1) D0; error(0.01) D0 L0", [0]) == [[]]


def test_equal_errors_add_up(decoder):
    assert predict(decoder, "error(0.1) D0 L0; error(0.1) D0 L0; error(0.15) D0 L1", [0]) == [[0]]


def test_separators_and_repeated_targets_cancel(decoder):
    text = "error(0.1) D0 D1 L0 ^ D1 D2 L0 L1; error(0.1) D1 D2 D2 L0; error(0.001) D0 D1 D2"
    assert predict(decoder, text, [0, 2], [1]) == [[1], [0]]


def test_repeat_blocks_shift_detectors(decoder):
    text = (
        "error(0.1) D0 L0; repeat 2 {; repeat 3 {; error(0.1) D0 D1; shift_detectors 1; }; }; error(0.1) D0"
    )
    assert predict(decoder, text, [0], [1], [6], [5], [2, 3]) == [[0], [0], [], [], []]


@pytest.mark.parametrize("count", [1, 7, 8, 9, 33, 65, 130])
def test_any_number_of_detectors_and_observables(decoder, count):
    text = ";".join(f"error(0.1) D{i} L{count - 1 - i}" for i in range(count))
    singles = [[i] for i in range(count)]
    assert predict(decoder, text, *singles, list(range(count))) == [*singles[::-1], list(range(count))]


def test_spare_bits_of_the_last_byte_are_ignored(decoder):
    compiled = decoder.compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D0 L0"))
    flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.uint8([[254], [255]]))
    assert flips.tolist() == [[0], [1]]


def test_an_error_of_chance_zero_is_never_chosen(decoder):
    assert predict(decoder, "error(0) D0 L0; error(1e-300) D0 D1 L1; error(1e-9) D1", [0]) == [[1]]


def test_an_error_likelier_than_not_is_assumed(decoder):
    # Silence is both errors (0.9 · 0.2) or neither (0.1 · 0.8).
    assert predict(decoder, "error(0.9) D0 L0; error(0.2) D0 L1", [], [0]) == [[0, 1], [0]]
    assert predict(decoder, "error(1) D0 L0; error(0.01) D0 L1", [], [0]) == [[0, 1], [0]]


def test_an_error_of_chance_one_half_costs_nothing(decoder):
    assert predict(decoder, "error(0.5) D0 L0; error(0.1) D0 L1", [], [0]) == [[], [0]]
    assert predict(decoder, "error(0.5) D0 L0; error(0.5) D0 D1", [0], [1]) == [[0], [0]]


def test_errors_that_flip_no_detector(decoder):
    assert predict(decoder, "error(0.1) L0; error(0.9) L1; error(0.1) D0 L2", [], [0]) == [[1], [1, 2]]
    assert predict(decoder, "error(0.9) L0", []) == [[0]]


@pytest.mark.parametrize("text", ["", "detector D9", "logical_observable L9", "error(0.1) D0 D1"])
def test_models_with_nothing_to_predict(decoder, text):
    assert predict(decoder, text, [], []) == [[], []]


def test_zero_shots(decoder):
    assert predict(decoder, "error(0.1) D0 L0") == []


def test_a_decoder_survives_pickling(decoder):
    assert predict(pickle.loads(pickle.dumps(decoder)), "error(0.1) D0 L0", [0]) == [[0]]


@pytest.mark.parametrize("name", ["relay", "relay-accurate"])
def test_an_impossible_shot_gets_an_answer_and_spoils_no_other(name):
    text = "error(0.1) D0 D1 L0; error(0.1) D2 L1; detector D3"
    _, *others = predict(sinter_decoders()[name], text, [0], [2, 3], [0, 1])
    assert others == [[1], [0]]


@pytest.mark.parametrize("name", ["relay", "relay-accurate"])
def test_a_likely_chain_beats_a_rare_error_in_either_direction(name):
    chain = "error(0.1) D0 D1; error(0.1) D1 D2; error(0.1) D2 D3"
    assert predict(sinter_decoders()[name], f"{chain}; error(1e-9) D0 L0; error(0.1) D3", [0], [1]) == [
        [],
        [],
    ]
    assert predict(sinter_decoders()[name], f"{chain}; error(1e-9) D3 L0; error(0.1) D0", [3], [2]) == [
        [],
        [],
    ]


@pytest.mark.parametrize("name", list(sinter_decoders()))
@pytest.mark.parametrize(
    "shots", [np.zeros((3, 1), np.uint8), np.zeros((3, 2), bool), np.uint8([0, 0]), [[0, 0]]]
)
def test_shots_of_the_wrong_shape_are_refused(name, shots):
    compiled = sinter_decoders()[name].compile_decoder_for_dem(
        dem=stim.DetectorErrorModel("error(0.1) D8 L0")
    )
    with pytest.raises(InputError, match=r"9 detectors are a uint8 array of shape \(shots, 2\), not"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
