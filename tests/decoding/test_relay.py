import gzip
import signal
import threading
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_matrix

from routing_codes import InputError, UniformNoise, load_code, memory_circuit, sinter_decoders
from routing_codes.circuits import FaultModel
from routing_codes.decoding import RelayDecoder, _relay, kernel, relay
from routing_codes.decoding.windows import sliding_windows

pytestmark = pytest.mark.kernel

ACCURATE = sinter_decoders()["relay-accurate"]


@cache
def experiment(name, p, rounds, shots, detectors="basis"):
    circuit = memory_circuit(load_code(name), rounds=rounds, noise=UniformNoise(p), detectors=detectors)
    return sample(circuit, shots)


def sample(circuit, shots):
    sampler = circuit.compile_detector_sampler(seed=1)
    return circuit.detector_error_model(), *sampler.sample(shots, separate_observables=True, bit_packed=True)


def decode(decoder, dem, events):
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def failures(decoder, dem, events, flips):
    return np.count_nonzero((decode(decoder, dem, events) != flips).any(axis=1))


def pack(bits):
    return np.packbits(np.asarray(bits, np.uint8) & 1, axis=1, bitorder="little")


def revealing(faults):
    """A model in which observable j is fault j, so that a prediction is the decoder's whole solution."""
    lines = (f"error({p}) L{j} " + " ".join(f"D{d}" for d in fault) for j, (fault, p) in enumerate(faults))
    dem = stim.DetectorErrorModel("\n".join(lines))
    return dem, FaultModel.from_error_model(dem).check_matrix.toarray().T


def solutions(decoder, dem, events):
    return np.unpackbits(decode(decoder, dem, pack(events)), axis=1, count=dem.num_errors, bitorder="little")


@pytest.mark.parametrize("instruction_set", _relay.instruction_sets()[1:])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gamma_interval": (-0.99, 0.99), "first_gamma": -0.99, "scaling": 1, "legs": 4, "osd_faults": None},
    ],
)
def test_instruction_sets_agree(instruction_set, options):
    # Most shots fail at this noise, so any difference in arithmetic shows in the answers.
    dem, events, _ = experiment("54-8-6", 0.012, 3, 150)
    expected = decode(RelayDecoder(instruction_set="baseline", **options), dem, events)
    assert np.array_equal(
        decode(RelayDecoder(instruction_set=instruction_set, **options), dem, events), expected
    )


@pytest.mark.parametrize("instruction_set", relay._relay.instruction_sets())
def test_a_lone_sweep_settles_most_sparse_shots_alike_on_every_processor(instruction_set):
    # The weight-9 code has faults of more than six detectors, and the legs are too short to settle much.
    dem, events, _ = experiment("108-12-9", 0.0012, 3, 400)
    model = FaultModel.from_error_model(dem)
    assert max(map(len, model.detectors)) > 6

    def answers(**options):
        decoder = RelayDecoder(legs=1, first_iterations=1, osd_faults=None, **options)
        kernel, settings = relay.relay_kernel(decoder, model), relay.kernel_settings(decoder)
        return kernel.decode(events.copy(), settings, list_faults=True)

    swept, plain = answers(instruction_set=instruction_set), answers(lone_sweep=False)
    assert (swept.faults != answers(instruction_set="baseline").faults).nnz == 0
    assert swept.legs.sum() < plain.legs.sum() / 2
    explained = pack((swept.faults @ model.check_matrix.T).toarray().astype(int) % 2)
    assert np.array_equal(explained[swept.legs == 0], events[swept.legs == 0])


def test_an_answer_depends_on_no_other_shot():
    dem, events, _ = experiment("54-8-6", 0.012, 3, 150)
    compiled = RelayDecoder().compile_decoder_for_dem(dem=dem)

    def answers(rows):
        return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=rows)

    expected = answers(events)
    assert np.array_equal(answers(events[::-1]), expected[::-1])
    assert np.array_equal(answers(np.asfortranarray(events)), expected)
    assert np.array_equal(np.vstack([answers(row[None]) for row in events[-20:]]), expected[-20:])
    assert not np.array_equal(decode(RelayDecoder(seed=1), dem, events), expected)


def test_answers_change_only_with_the_revision():
    # Stored results are merged by revision, so a change that moves this sum must raise REVISION.
    faults = [
        ({j // 4 + j**power % 13 for power in range(2 + j % 3)}, 0.01 + j % 7 / 100) for j in range(1600)
    ]
    dem, _ = revealing(faults)
    events = pack(np.arange(20 * dem.num_detectors).reshape(20, -1) ** 2 % 1009 < 150)
    assert (relay.REVISION, int(decode(RelayDecoder(), dem, events).sum())) == (2, 32980)


@settings(max_examples=60)
@given(
    st.dictionaries(
        st.frozensets(st.integers(0, 6), min_size=1, max_size=4),
        st.floats(1e-4, 0.45),
        min_size=1,
        max_size=10,
    )
)
def test_solutions_explain_the_shot_and_are_nearly_always_the_lightest(faults):
    dem, checks = revealing(faults.items())
    weights = np.array([np.log(1 / p - 1) for p in faults.values()])
    errors = np.arange(2 ** len(faults))[:, None] >> np.arange(len(faults)) & 1
    events, shot = np.unique(errors @ checks % 2, axis=0, return_inverse=True)
    lightest = np.full(len(events), np.inf)
    np.minimum.at(lightest, shot, errors @ weights)

    assert np.array_equal(solutions(RelayDecoder(), dem, events) @ checks % 2, events)
    found = solutions(replace(ACCURATE, trusted_iterations=0), dem, events)
    assert np.array_equal(found @ checks % 2, events)
    assert np.mean(found @ weights < lightest + 0.5) >= 0.75


def test_windows_join_into_one_solution():
    rng = np.random.default_rng(0)
    faults = [({d}, 0.02) for d in range(900)]
    faults += [({d, *(d + rng.integers(1, 20, 2))}, 0.03) for d in range(880)]
    dem, checks = revealing(faults)
    assert len(list(sliding_windows(FaultModel.from_error_model(dem)))) > 1
    checks = checks.astype(np.float32)
    events = (rng.random((40, len(faults))) < 0.05) @ checks % 2
    assert np.array_equal(solutions(RelayDecoder(), dem, events) @ checks % 2, events)


def test_windows_keep_their_size_as_rounds_grow():
    models = (FaultModel.from_error_model(experiment("surface-5", 0.005, r, 1)[0]) for r in (10, 100, 200))
    short, long, longer = ([w.model.num_detectors for w in sliding_windows(model)] for model in models)
    assert len(short) == 1
    assert set(long[1:-1]) == set(longer[1:-1])
    assert max(longer) < 1.5 * longer[1]


def test_windows_cost_little_accuracy():
    shots = experiment("surface-5", 0.004, 70, 1000)
    assert 50 < failures(RelayDecoder(), *shots) < 1.15 * failures(RelayDecoder(windows=False), *shots)


@pytest.mark.parametrize("name", ["relay", "relay-accurate"])
@pytest.mark.parametrize("code", ["surface-5", "54-8-6"])
def test_any_two_faults_are_corrected(name, code):
    dem, _, _ = experiment(code, 0.001, 2, 1)
    model = FaultModel.from_error_model(dem)
    first, second = np.array([*combinations(range(model.num_faults + 1), 2)]).T
    events, flips = (
        np.pad(pack(matrix.toarray().T), ((0, 1), (0, 0)))
        for matrix in (model.check_matrix, model.observable_matrix)
    )
    assert (
        failures(sinter_decoders()[name], dem, events[first] ^ events[second], flips[first] ^ flips[second])
        == 0
    )


def test_a_window_too_large_for_elimination_is_still_decoded():
    size = kernel.MAX_OSD_DETECTORS + 1
    dem = stim.DetectorErrorModel(f"repeat {size} {{\nerror(0.01) D0 D1 L0\nshift_detectors 1\n}}")
    events, flips, _ = dem.compile_sampler(seed=1).sample(8, bit_packed=True)
    assert failures(RelayDecoder(windows=False), dem, events, flips) == 0


def test_a_surface_code_is_decoded_as_well_as_by_matching():
    shots = experiment("surface-5", 0.006, 5, 5000)
    assert 50 < failures(RelayDecoder(), *shots) < 1.1 * failures(sinter_decoders()["matching"], *shots)


def test_more_effort_fails_less():
    shots = experiment("70-8-7", 0.005, 4, 1000)
    efforts = (ACCURATE, RelayDecoder(legs=1), RelayDecoder(legs=1, osd_faults=None))
    accurate, one_leg, plain = (failures(decoder, *shots) for decoder in efforts)
    assert 0 < accurate < 0.8 * one_leg < 0.8**2 * plain


def test_the_other_basis_is_ignored():
    dem, events, flips = experiment("54-8-6", 0.002, 3, 500, "all")
    # The last coordinate is 0 for an X check, and this is a Z memory.
    other_basis = pack([[place[-1] == 0 for _, place in sorted(dem.get_detector_coordinates().items())]])
    assert np.array_equal(
        decode(RelayDecoder(), dem, events ^ other_basis), decode(RelayDecoder(), dem, events)
    )
    assert failures(RelayDecoder(), dem, events, flips) < 15


def test_a_model_without_a_split_is_decoded_whole():
    circuit = stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=3, after_clifford_depolarization=0.001
    )
    dem, events, flips = sample(circuit, 2000)
    assert failures(RelayDecoder(), dem, events, flips) < 0.1 * np.count_nonzero(flips)


@pytest.mark.slow
def test_ibm_gross_circuit(public_data):
    # IBM records 3.0e-3 a shot for BP-OSD, which would be 9 of these.
    circuit = stim.Circuit(
        gzip.decompress((public_data / "gross_memory_z_p0.003.stim.gz").read_bytes()).decode()
    )
    assert failures(RelayDecoder(), *sample(circuit, 3000)) <= 5


def test_ctrl_c_stops_a_batch_that_would_take_hours():
    dem, events, _ = experiment("54-8-6", 0.012, 3, 150)
    compiled = RelayDecoder(solutions=10**6, legs=10**6).compile_decoder_for_dem(dem=dem)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solutions": 0}, "solutions must be a whole number from 1"),
        ({"legs": 2.5}, "legs must be a whole number"),
        ({"osd_faults": -1}, "osd_faults"),
        ({"seed": -1}, "seed"),
        ({"scaling": float("nan")}, "scaling"),
        ({"first_gamma": "0.1"}, "first_gamma"),
        ({"gamma_interval": (0.5, 0.1)}, "high end of gamma_interval"),
        ({"gamma_interval": 0.5}, "a pair"),
        ({"instruction_set": "mmx"}, "runs baseline"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        RelayDecoder(**options)


def windows_of(circuit):
    return list(sliding_windows(FaultModel.from_circuit(circuit)))


@pytest.mark.parametrize("basis", "xz")
def test_a_wide_code_is_not_cut_in_space(basis):
    # Stim numbers these detectors column by column, which is along one logical operator and across the other.
    circuit = stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}", distance=41, rounds=1, before_round_data_depolarization=0.12
    )
    model = FaultModel.from_circuit(circuit)
    used = sorted({d for detectors in model.detectors for d in detectors})
    for order in (used, used[::-1]):
        number = {d: i for i, d in enumerate(order)}
        detectors = tuple(tuple(sorted(number[d] for d in fault)) for fault in model.detectors)
        assert len(list(sliding_windows(replace(model, num_detectors=len(used), detectors=detectors)))) == 1
    assert len(windows_of(circuit)) == 1


def test_a_logical_operator_along_the_detectors_is_not_cut():
    chain = "error(0.3) D0 L0\nrepeat 2000 {\nerror(0.3) D0 D1\nshift_detectors 1\n}\nerror(0.3) D0"
    assert len(list(sliding_windows(FaultModel.from_error_model(stim.DetectorErrorModel(chain))))) == 1


def test_the_overlap_grows_with_the_distance_of_a_thin_code():
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=61, rounds=120, after_clifford_depolarization=0.01
    )
    first, *_ = windows_of(circuit)
    assert first.num_committed < first.model.num_detectors - 60 * 61 // 4


def test_three_faults_that_mislead_belief_propagation_are_corrected():
    sets = [
        [(101, 127, 131, 149, 157), (123, 131, 141, 145, 155), (127, 135, 137, 149, 199)],
        [(6, 10, 20, 28, 36), (6, 14, 16, 28, 79), (2, 10, 20, 24, 34)],
        [(89, 97, 107, 119, 122), (61, 87, 89, 111, 119), (93, 101, 111, 115, 126)],
        [(43, 51, 61, 65, 75), (43, 55, 57, 65, 73), (39, 47, 55, 57, 69)],
        [(404, 408, 418, 426, 434), (406, 408, 416, 424, 434), (406, 414, 416, 428, 438)],
        [(163, 171, 181, 185, 236), (167, 171, 181, 189, 197), (167, 175, 177, 189, 232)],
    ]
    dem, _, _ = experiment("80-8-8", 0.001, 10, 1)
    model = FaultModel.from_error_model(dem)
    faults = [[model.detectors.index(detectors) for detectors in three] for three in sets]
    events, flips = (
        pack(m.toarray().T[faults].sum(axis=1)) for m in (model.check_matrix, model.observable_matrix)
    )
    assert failures(RelayDecoder(), dem, events, flips) == 0


def test_the_first_stages_do_not_add_to_the_failures():
    # With a chance added to none of the faults, the kernel goes straight to belief propagation.
    dem, events, flips = experiment("surface-5", 0.002, 5, 20_000)
    model, decoder = FaultModel.from_error_model(dem), RelayDecoder()
    nothing = csr_matrix((len(events), model.num_faults))
    plain = relay.relay_kernel(decoder, model).decode(
        events.copy(), relay.kernel_settings(decoder), added=nothing
    )
    assert 20 < failures(decoder, dem, events, flips) <= np.count_nonzero(plain.flips != flips)
