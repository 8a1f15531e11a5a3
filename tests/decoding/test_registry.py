import json
import pickle
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest
import sinter
import stim

from routing_codes import InputError, UniformNoise, load_code, memory_circuit, sinter_decoders
from routing_codes.decoding import RelayDecoder, resolve_decoder

NAMES = list(sinter_decoders())


def circuit_of(name, p, rounds, **options):
    return memory_circuit(load_code(name), rounds=rounds, noise=UniformNoise(p), **options)


def predictions(name, noisy, events):
    compiled = pickle.loads(pickle.dumps(resolve_decoder(name))).compile(noisy)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def test_settings_are_json_and_tell_the_decoders_apart():
    settings = [resolve_decoder(name).settings for name in NAMES]
    assert json.loads(json.dumps(settings)) == settings
    assert len({json.dumps(s) for s in settings}) == len(NAMES)
    assert {field.name for field in fields(RelayDecoder)} - set(settings[0]) == {"instruction_set"}


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean relay"):
        resolve_decoder("realy")


def test_other_decoders_load_only_when_used():
    script = (
        "import sys, routing_codes.decoding as d; [d.resolve_decoder(name) for name in d.sinter_decoders()];"
        "sys.exit(str({'ldpc', 'stimbposd', 'pymatching'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr == "set()\n"


@pytest.mark.parametrize("name", NAMES)
def test_each_decoder_corrects_most_errors(name):
    circuit = circuit_of("surface-3", 0.002, 3)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        2000, separate_observables=True, bit_packed=True
    )
    assert np.count_nonzero(predictions(name, circuit, events) != flips) < np.count_nonzero(flips) / 4
    assert predictions(name, circuit, events[:0]).shape == (0, 1)


def test_bposd_answers_as_stimbposd_does():
    from stimbposd import BPOSD

    circuit = circuit_of("54-8-6", 0.01, 1, detectors="basis")
    dem = circuit.detector_error_model()
    events = circuit.compile_detector_sampler(seed=1).sample(40, bit_packed=True)
    expected = BPOSD(dem).decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True)
    assert np.array_equal(predictions("bposd", dem, events), expected)


def test_correlations_help_matching():
    circuit = circuit_of("surface-5", 0.006, 5)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        8000, separate_observables=True, bit_packed=True
    )
    plain, correlated = (
        np.count_nonzero(predictions(name, circuit, events) != flips)
        for name in ("matching", "matching-correlated")
    )
    assert correlated < plain


@pytest.mark.parametrize("name", ["matching", "matching-correlated"])
def test_matching_refuses_what_is_no_graph(name):
    with pytest.raises(InputError, match="graph-like"):
        resolve_decoder(name).compile(circuit_of("54-8-6", 0.001, 2))
    dem = stim.DetectorErrorModel("repeat 2 {\nerror[D](0.1) D3 ^ D0 D1 D2 L0\nshift_detectors 1\n}")
    with pytest.raises(InputError, match="an error flips 3 detectors"):
        sinter_decoders()[name].compile_decoder_for_dem(dem=dem)


@pytest.mark.slow
def test_sinter_collects_with_the_plug_in():
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit_of("54-8-6", 0.004, 3))],
        decoders=["relay"],
        custom_decoders=sinter_decoders(),
        max_shots=1000,
    )
    assert stats.shots == 1000
    assert 0 < stats.errors < 100


def test_sinter_predicts_through_files():
    flips = sinter.predict_observables(
        dem=stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D1 L1"),
        dets=np.array([[True, False], [False, True]]),
        decoder="relay",
        custom_decoders=sinter_decoders(),
    )
    assert flips.tolist() == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"windows": "False", "OSD-faults": "none"}, RelayDecoder(windows=False, osd_faults=None)),
        ({"gamma_interval": "(−0.2, 0.1)", "seed": "7"}, RelayDecoder(gamma_interval=(-0.2, 0.1), seed=7)),
        ({"instruction_set": "baseline"}, RelayDecoder(instruction_set="baseline")),
    ],
)
def test_options_are_read_from_text(options, expected):
    named = resolve_decoder(" Relay", options)
    assert named.decoder == expected
    assert (named.name == "relay") == (expected.settings == RelayDecoder().settings)


@pytest.mark.parametrize(
    ("decoder", "options", "message"),
    [
        ("relay", {"window": "false"}, "did you mean windows"),
        ("relay", {"windows": "perhaps"}, "windows must be true or false"),
        ("relay", {"legs": "1,2,3"}, "legs must be a whole number"),
        ("relay-correlated", {"chains": "0"}, "chains must be a whole number"),
        ("matching", {"correlated": "2"}, "correlated must be true or false"),
        ("bposd", {"legs": "2"}, "it has none"),
        (RelayDecoder(), {"legs": "2"}, "options go with a decoder's name"),
        (RelayDecoder, None, "a name or an instance"),
        (7, None, "a name or an instance"),
    ],
)
def test_bad_options_are_refused(decoder, options, message):
    with pytest.raises(InputError, match=message):
        resolve_decoder(decoder, options)


class Constant(sinter.Decoder):
    """A decoder of the older kind, which works only through files."""

    def __init__(self, answer):
        self.answer = answer

    def decode_via_files(self, *, num_shots, obs_predictions_b8_out_path, **_):
        obs_predictions_b8_out_path.write_bytes(bytes([self.answer]) * num_shots)


class Unpacked(sinter.Decoder, sinter.CompiledDecoder):
    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros(len(bit_packed_detection_event_data), bool)


def test_a_users_decoder_is_run_and_told_from_others_by_its_state():
    dem, events = stim.DetectorErrorModel("error(0.1) D0 L0"), np.uint8([[0], [1]])
    assert predictions(Constant(1), dem, events).tolist() == [[1], [1]]
    one, again, zero = (resolve_decoder(Constant(answer)).settings for answer in (1, 1, 0))
    assert one == again != zero
    unpicklable = Constant(lambda: 0)
    assert resolve_decoder(unpicklable).settings != resolve_decoder(unpicklable).settings
    with pytest.raises(InputError, match=r"Unpacked must answer with bit-packed uint8 of shape \(2, 1\)"):
        predictions(Unpacked(), dem, events)
