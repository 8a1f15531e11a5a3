from itertools import product

import numpy as np
import pytest
import sinter
import stim
from scipy.sparse import csr_matrix
from traced_places import traced_model

from routing_codes import InputError, UniformNoise, load_code, memory_circuit
from routing_codes.circuits import FaultModel
from routing_codes.decoding import resolve_decoder
from routing_codes.decoding.priors import FaultPriors
from routing_codes.decoding.problem import ModelDecoder, on_memory_basis
from routing_codes.decoding.relay import RelayDecoder, compile_relay

pytestmark = pytest.mark.kernel

WITH_PRIORS = ["relay", "relay-accurate", "relay-joint"]
# Errors 0 and 1 are twins, and errors 3 and 4 are one fault.
SMALL = stim.DetectorErrorModel("""
    error(0.02) D0 L0
    error(0.003) D0
    error(0.01) D0 D1
    error(0.004) D1
    error(0.005) D1
    error(0.6) D2 L0
""")


def memory(name, p, rounds):
    return memory_circuit(load_code(name), rounds=rounds, noise=UniformNoise(p))


@pytest.mark.parametrize("name", WITH_PRIORS)
@pytest.mark.parametrize(
    ("priors", "flip"),
    [({}, 1), ({1: 0.3}, 0), ({2: 0.4}, 1), ({2: 0.4, 4: 0.4}, 0), ({0: 1e-5}, 0), ({0: 0.5, 1: 0.4}, 1)],
)
def test_priors_choose_the_likeliest_errors(name, priors, flip):
    row = csr_matrix(([*priors.values()], ([0] * len(priors), [*priors])), (1, 6))
    # The last error is taken to have happened, and flips the observable once more.
    assert resolve_decoder(name).compile(SMALL).decode(np.uint8([[0b101]]), row).flips.tolist() == [
        [1 - flip]
    ]


@pytest.mark.parametrize("name", WITH_PRIORS)
@pytest.mark.parametrize(
    ("usual", "own", "flip"),
    [
        ((0.3, 0.3), (0.1, 0.1), 1),
        ((0.5, 0.5), (0.1, 0.1), 1),
        ((0.5, 0.1), (0.01, 0.1), 0),
        ((0.3, 0.3), (0, 0), 0),
    ],
)
def test_the_priors_of_one_faults_errors_combine_as_their_chances_do(name, usual, own, flip):
    """The fault gets 0.18, 0.18, 0.108 and 0, and its twin has 0.13."""
    model = stim.DetectorErrorModel("error({}) D0 L0 \n error({}) D0 L0 \n error(0.13) D0".format(*usual))
    priors = csr_matrix((np.array(own, float), [0, 1], [0, 2]), (1, 3))
    assert resolve_decoder(name).compile(model).decode(np.uint8([[1]]), priors).flips.tolist() == [[flip]]


def test_a_shots_faults_have_the_chances_of_a_model_with_its_priors():
    def model(chances):
        lines = (f"error({p}) D{d}" for p, d in zip(chances, detectors, strict=True))
        return FaultModel.from_error_model(stim.DetectorErrorModel("\n".join(lines)), traced=True)

    rng = np.random.default_rng(0)
    detectors, (usual, *shots) = rng.integers(12, size=30), rng.choice([1e-6, 0.01, 0.3, 0.49, 0.5], (9, 30))
    added = FaultPriors(model(usual)).added(csr_matrix(shots - usual)).toarray()
    assert model(usual).priors + added == pytest.approx(np.array([model(own).priors for own in shots]))


@pytest.mark.parametrize("name", WITH_PRIORS)
@pytest.mark.parametrize(("code", "rounds"), [("54-8-6", 2), ("surface-3", 140)])
def test_hints_prevent_failures_and_leave_other_shots_alone(name, code, rounds):
    dem = memory(code, 0.007 if rounds == 2 else 0.004, rounds).detector_error_model()
    events, flips, errors = dem.compile_sampler(seed=1).sample(300, bit_packed=True, return_errors=True)
    hints = 0.3 * np.unpackbits(errors, axis=1, count=dem.num_errors, bitorder="little")
    hints[::2] = 0
    compiled = resolve_decoder(name).compile(dem)
    blind, hinted = compiled.decode(events).flips, compiled.decode(events, csr_matrix(hints)).flips
    assert np.array_equal(hinted[::2], blind[::2])
    assert 4 * (hinted != flips)[1::2].any(axis=1).sum() < (blind != flips)[1::2].any(axis=1).sum()


def test_a_place_causes_the_faults_that_stim_finds_for_it_alone():
    circuit = memory("surface-3", 0.001, 2)
    model, places = traced_model(circuit)
    chances, shares = model.origins
    assert chances @ shares == pytest.approx(model.priors, rel=0.03)
    kept = list(range(0, model.num_detectors, 2))
    part = model.restricted(kept).subset(range(5, 12))
    assert chances @ part.origins.shares == pytest.approx(part.priors, rel=0.05)
    found = {(frozenset(model.symptoms(row.indices))) for row in shares.tocsr()}
    lines = list(circuit.flattened())
    for i in [i for i, line in enumerate(lines) if line.name == "DEPOLARIZE2"][::3]:
        alone = stim.Circuit()
        for j, line in enumerate(lines):
            part = stim.Circuit(str(line))
            alone += stim.Circuit(" ".join(str(line).split()[:3])) if i == j else part.without_noise()
        faults = type(model).from_circuit(alone)
        assert frozenset(faults.symptoms(range(faults.num_faults))) in found
    assert len(places) == len(chances)


def test_erased_places_are_corrected_beyond_half_the_distance():
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=1, before_round_data_depolarization=0.01
    )
    model, places = traced_model(circuit)
    assert [place.name for place in places] == ["DEPOLARIZE1"] * 5
    compiled = ModelDecoder(model, on_memory_basis(lambda part: compile_relay(RelayDecoder(), part)))
    errors = np.array([[*bits, 0] for bits in product((0, 1), repeat=4)]) @ (model.origins.shares > 0)
    events, flips = (
        np.packbits(errors @ matrix.T % 2, axis=1, bitorder="little")
        for matrix in (model.check_matrix, model.observable_matrix)
    )
    erased = csr_matrix(np.tile([0.75] * 4 + [0], (16, 1)))
    assert np.array_equal(compiled.decode(events, erased).flips, flips)
    assert (compiled.decode(events).flips != flips).sum() == 5


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        (np.zeros((1, 5)), "a column an error"),
        ([[0.7, 0, 0, 0, 0, 0]], "from 0 to 0.5"),
        ([[np.nan, 0, 0, 0, 0, 0]], "from 0 to 0.5"),
        ([[0, 0, 0, 0, 0, 0.1]], "only if the model"),
    ],
)
def test_bad_priors_are_refused(priors, message):
    with pytest.raises(InputError, match=message):
        resolve_decoder("relay").compile(SMALL).decode(np.uint8([[1]]), csr_matrix(priors))


@pytest.mark.parametrize("name", ["relay-correlated", "matching", sinter.BUILT_IN_DECODERS["vacuous"]])
def test_a_decoder_says_what_it_lacks(name):
    compiled, shots = resolve_decoder(name).compile(SMALL), np.uint8([[1]])
    assert compiled.decode(shots).confidence is None
    with pytest.raises(InputError, match="no priors"):
        compiled.decode(shots, csr_matrix((1, 6)))
    with pytest.raises(InputError, match="no confidence"):
        compiled.decode(shots, confidence=True)


def test_a_likely_error_takes_no_prior_even_if_its_twin_makes_their_fault_unlikely():
    model = stim.DetectorErrorModel("error(0.9) D0 L0 \n error(0.9) D0 L0 \n error(0.1) D0")
    with pytest.raises(InputError, match="takes priors only if"):
        resolve_decoder("relay-joint").compile(model).decode(np.uint8([[1]]), csr_matrix([[0.3, 0.3, 0]]))
