"""Measured shots get the answers that PyMatching gives them, in whatever form they come."""

import gzip
import tracemalloc
from pathlib import Path

import numpy as np
import pymatching
import pytest
import stim

import routing_codes as rc
from routing_codes.files.shot_formats import READERS
from routing_codes.measured import batches

# Its 16 detectors fill their bytes, so an appended observable needs another.
CIRCUIT = (
    stim.Circuit("R 0 1 2\nCX sweep[0] 0 sweep[1] 2")
    + stim.Circuit.generated(
        "repetition_code:memory",
        distance=3,
        rounds=7,
        before_round_data_depolarization=0.11,
        before_measure_flip_probability=0.03,
    )[1:]
)
ERRORS = CIRCUIT.detector_error_model(decompose_errors=True)
EVENTS, FLIPS = CIRCUIT.compile_detector_sampler(seed=1).sample(1920, separate_observables=True)
EXPECTED = pymatching.Matching(ERRORS).decode_batch(EVENTS).astype(bool)
ANSWER = {
    "shots": 1920,
    "detection_fraction": pytest.approx(EVENTS.mean()),
    "failures": (EXPECTED != FLIPS).sum(),
    "decoder": "matching",
}
MATCHING = "--decoder", "matching", "--workers", 1, "--json"


def save(name, bits, **counts):
    stim.write_shot_data_file(
        data=bits, path=name, format=name.split(".")[1], **counts or {"num_measurements": bits.shape[1]}
    )
    return name


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("a.stim"), ERRORS.to_file("a.dem")
    save("events.b8", EVENTS), save("flips.01", FLIPS)


@pytest.mark.parametrize("format", READERS)
def test_each_format_goes_in_and_out(cli, format):
    events = save(f"e.{format}", EVENTS, num_detectors=16)
    flips, out = save(f"f.{format}", FLIPS, num_observables=1), f"out.{format}"
    done = cli("decode", "a.stim", "--detections", events, "--observables", flips, "-o", out, *MATCHING)
    assert (done.json, done.err) == (ANSWER, "")
    assert np.array_equal(stim.read_shot_data_file(path=out, format=format, num_observables=1), EXPECTED)


@pytest.mark.parametrize("format", READERS)
def test_appended_observables_are_found(cli, format):
    both = save(f"e.{format}", np.hstack([EVENTS, FLIPS]), num_detectors=16, num_observables=1)
    assert cli("decode", "a.dem", "--detections", both, *MATCHING).json == ANSWER
    assert cli("decode", "a.dem", "--detections", both, "--observables", "flips.01", *MATCHING).json == ANSWER
    assert cli("decode", "a.dem", "--detections", "events.b8", *MATCHING).json == ANSWER | {"failures": None}


def test_a_file_that_fits_both_widths_needs_a_flag_or_another_file(cli):
    command = "decode", "a.dem", "--detections", save("e.ptb64", EVENTS[: 17 * 64]), *MATCHING
    assert "may hold 1,088 shots of 16 detectors, or 1,024 with the observables" in cli(*command).err
    assert cli(*command, "--no-appended").json["shots"] == 1088
    assert cli(*command, "--appended").json["shots"] == 1024
    assert cli(*command, "--observables", save("f.01", FLIPS[:1088])).json["shots"] == 1088


def test_raw_results_are_converted_with_their_sweep_bits(cli):
    sweep = np.random.default_rng(1).random((500, 2)) < 0.5
    results = np.zeros((500, CIRCUIT.num_measurements), bool)
    for bits in np.unique(sweep, axis=0):
        start = stim.Circuit(f"X_ERROR({+bits[0].item()}) 0 \n X_ERROR({+bits[1].item()}) 2")
        rows = (sweep == bits).all(axis=1)
        results[rows] = (start + CIRCUIT[2:]).compile_sampler(seed=1).sample(rows.sum())
    events, flips = CIRCUIT.compile_m2d_converter().convert(
        measurements=results, sweep_bits=sweep, separate_observables=True
    )
    raw = "--measurements", save("m.r8", results), "--sweep", save("s.hits", sweep)
    answer = cli("decode", "a.stim", *raw, *MATCHING).json
    assert answer["detection_fraction"] == pytest.approx(events.mean())
    assert answer["failures"] == (pymatching.Matching(ERRORS).decode_batch(events) != flips).sum() < 100


def test_formats_can_be_named_and_outputs_gzipped(cli):
    Path("events.b8").rename("events.01"), Path("flips.01").rename("flips")
    names = "--shot-format", "b8", "--shot-format", "observables=01", "--shot-format", "out=b8"
    shots = "--detections", "events.01", "--observables", "flips"
    assert cli("decode", "a.dem", *shots, *names, "-o", "out.gz", *MATCHING).json == ANSWER
    assert gzip.decompress(Path("out.gz").read_bytes()) == EXPECTED.tobytes()


def test_arrays_give_arrays():
    for events in EVENTS, np.packbits(EVENTS, axis=1, bitorder="little"), np.hstack([EVENTS, FLIPS]):
        result = rc.decode_shots(CIRCUIT, events, observables=FLIPS[:, 0], decoder="matching", workers=1)
        assert result.to_json() == ANSWER and np.array_equal(result.predictions, EXPECTED)
    assert rc.decode_shots("a.dem", "events.b8", workers=1).predictions is None
    kept = rc.decode_shots("a.dem", "events.b8", decoder="matching", keep_predictions=True, workers=1)
    assert np.array_equal(kept.predictions, EXPECTED)


def test_confidences_are_the_decoders_own(cli):
    decoder = rc.sinter_decoders()["relay-joint"].compile_decoder_for_dem(dem=ERRORS)
    _, expected = decoder.decode(np.packbits(EVENTS, axis=1, bitorder="little"), confidence=True)
    asked = "--decoder", "relay-joint", "--confidences", "c.txt", "--workers", 1
    assert cli("decode", "a.dem", "--detections", "events.b8", *asked).status == 0
    assert np.loadtxt("c.txt") == pytest.approx(expected, abs=1e-11)
    result = rc.decode_shots(ERRORS, EVENTS, decoder="relay-joint", confidences=True, workers=1)
    assert np.array_equal(result.confidences, expected)


def test_the_fit_ignores_the_observables_and_writes_the_model_that_it_uses(cli):
    fit = "decode", "a.stim", "--detections", "events.b8", "--fit", *MATCHING, "--fitted-model"
    cli(*fit, "blind.dem")
    answer = cli(*fit, "fitted.dem", "--observables", "flips.01").json
    model = stim.DetectorErrorModel.from_file("fitted.dem")
    assert model == stim.DetectorErrorModel.from_file("blind.dem") != ERRORS.flattened()
    assert answer["failures"] == (pymatching.Matching(model).decode_batch(EVENTS) != FLIPS).sum()


def test_the_fit_mends_a_model_that_misleads_the_decoder():
    text = "error({}) D0 L0 \n error({}) D0 D1 \n error({}) D1"
    given, truth = (stim.DetectorErrorModel(text.format(*p)) for p in [(0.01, 0.2, 0.2), (0.2, 0.01, 0.01)])
    events, flips, _ = truth.compile_sampler(seed=1).sample(5000)
    plain, fitted, best = (
        rc.decode_shots(model, events, observables=flips, fit=fit, workers=1).failures
        for model, fit in [(given, False), (given, True), (truth, False)]
    )
    assert fitted == best < plain / 10


@pytest.mark.slow
def test_workers_give_the_same_answers(monkeypatch):
    asked = {"fit": True, "confidences": True, "decoder": "relay-joint", "observables": FLIPS}
    alone = rc.decode_shots(CIRCUIT, EVENTS, workers=1, **asked)
    monkeypatch.setattr(batches, "ALONE_S", 0)
    shared = rc.decode_shots(CIRCUIT, EVENTS, workers=2, **asked)
    assert (shared.to_json(), shared.fitted_model) == (alone.to_json(), alone.fitted_model)
    assert np.array_equal(shared.predictions, alone.predictions)
    assert np.array_equal(shared.confidences, alone.confidences)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_shots():
    def peak(copies):
        Path("many.b8").write_bytes(Path("events.b8").read_bytes() * copies)
        tracemalloc.start()
        rc.decode_shots(ERRORS, "many.b8", decoder="matching", fit=True, out="out.01", workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1)  # The first call also loads modules.
    # The larger file has 690 kB more.
    assert peak(200) < peak(20) + 100_000


def test_ctrl_c_keeps_the_shots_so_far(cli, monkeypatch):
    def interrupt(now):
        if now.label == "decoding" and now.done >= 100:
            raise KeyboardInterrupt

    monkeypatch.setattr("routing_codes.cli.output._progress_log", lambda: interrupt)
    shots = "--detections", "events.b8", "--observables", "flips.01"
    done = cli("decode", "a.dem", *shots, "-o", "out.ptb64", *MATCHING)
    kept = stim.read_shot_data_file(path="out.ptb64", format="ptb64", num_observables=1)
    assert done.status == 130 and 100 <= (count := len(kept)) < 1920
    assert np.array_equal(kept, EXPECTED[:count]) and f"first {count} shots are kept in out.ptb64" in done.err
    assert done._replace(status=0).json["failures"] == (kept != FLIPS[:count]).sum()


def test_shots_far_from_the_model_get_a_note():
    with pytest.warns(rc.InputWarning, match=r"detection fraction is 0\.8\d*, but the model expects 0\.1"):
        rc.decode_shots(ERRORS, ~EVENTS, workers=1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.dem", "either as --detections or as --measurements"),
        ("a.dem --measurements raw.01", "needs a circuit"),
        ("a.stim --measurements raw.01", "reads 2 sweep bits"),
        (
            "a.stim --measurements raw.01 --sweep flips.01",
            "flips.01: line 1 has a width of 1, but a shot has 2",
        ),
        ("a.stim --detections events.b8 --sweep flips.01", "--sweep goes with --measurements"),
        ("a.dem --detections events.b8 --observables short.01", "1,920 in events.b8, but 1,919 in short.01"),
        ("a.dem --detections both.01 --observables other.01", "other.01 disagrees in shot 1,500"),
        ("a.dem --detections both.01 --no-appended", "width of 17, but a shot has 16 detectors"),
        ("a.dem --detections flips.01", "line 1 has a width of 1, but a shot has 16 detectors\n"),
        ("a.dem --detections empty.b8", "empty.b8 holds no shots"),
        ("a.dem --detections events.b8 --shot-format b9", "unknown format of shots"),
        ("a.dem --detections events.b8 --shot-format sweep=01", "unknown file of shots 'sweep'"),
        ("a.dem --detections events.b8 --fitted-model b.dem", "only with --fit"),
        ("a.dem --detections events.b8 --fit --fitted-model ./a.dem", "a.dem is an input"),
        ("a.dem --detections events.b8 -o link.b8", "link.b8 is an input"),
        ("a.dem --detections events.b8 --confidences old.01", "old.01 is for the predictions"),
        ("a.dem --detections events.b8 --confidences c --decoder matching", "gives no confidence"),
        ("a.dem --detections events.b8 --decoder-option windows", "has no value"),
        ("a.dem --detections one.01 -o a.ptb64", "multiple of 64 shots"),
        ("a.dem --detections events.b8 -o no/a.01", "no/a.01: No such file"),
        ("surface-3 --detections events.b8", "not a code"),
        ("noiseless.stim --detections events.b8", "has no noise"),
    ],
)
def test_bad_input_is_refused_and_changes_no_file(cli, line, message):
    save("raw.01", np.zeros((3, 17), bool)), save("short.01", FLIPS[1:]), save("one.01", EVENTS[:1])
    save("both.01", np.hstack([EVENTS, FLIPS])), save("other.01", FLIPS ^ (np.arange(1920) == 1500)[:, None])
    Path("empty.b8").touch(), Path("old.01").write_text("1\n"), Path("link.b8").hardlink_to("events.b8")
    CIRCUIT.without_noise().to_file("noiseless.stim")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli("decode", "-o", "old.01", "--workers", 1, *line.split())
    assert done.status == 2 and message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("folder", "failures"), [("d3", 1613), ("d5", 1499)])
def test_matching_equals_googles_in_every_shot(cli, public_data, folder, failures):
    data = public_data / "sycamore" / folder
    raw = "--measurements", data / "measurements.b8.gz", "--sweep", data / "sweep.b8.gz"
    done = cli("decode", data / "circuit_noisy.stim.gz", *raw, "-o", "out.01", *MATCHING)
    assert done.json["failures"] == failures
    theirs = gzip.decompress((data / "obs_flips_predicted_by_pymatching.01.gz").read_bytes())
    assert Path("out.01").read_bytes().split() == theirs.split()


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "most"), [("d3", 1420), ("d5", 1160)])
def test_the_fit_helps_on_googles_shots(public_data, folder, most):
    names = "circuit_noisy.stim", "detection_events.b8", "obs_flips_actual.01"
    model, events, flips = (public_data / "sycamore" / folder / f"{name}.gz" for name in names)
    result = rc.decode_shots(model, events, observables=flips, decoder="relay-joint", fit=True, workers=1)
    assert result.failures <= most


def test_raw_results_of_a_machine_without_resets_are_compared_as_it_ran():
    written = CIRCUIT.without_noise()
    device = rc.Device(errors={"measurement": 0.05, "two_qubit_gate": 0.02}, resets=False)
    ran = stim.Circuit(str(written).replace("MR", "M"))
    # Without sweep bits set, an X on the middle data qubit after the first round fires two detectors once.
    first = next(i for i, line in enumerate(ran) if line.name == "M")
    results = (ran[: first + 1] + stim.Circuit("X 2") + ran[first + 1 :]).compile_sampler().sample(1)
    found = rc.decode_shots(
        written, measurements=results, sweep=np.zeros((1, 2), bool), device=device, decoder="matching"
    )
    assert (found.detection_fraction, found.failures) == (2 / 16, 0)


def test_a_device_without_noise_explains_no_shot():
    with pytest.raises(rc.InputError, match="gives the circuit no noise"):
        rc.decode_shots(CIRCUIT.without_noise(), EVENTS, device=rc.Device(errors={}))
