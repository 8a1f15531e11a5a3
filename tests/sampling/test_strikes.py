import hashlib

import numpy as np
import pytest
import stim
from scipy import stats

from routing_codes.decoding import resolve_decoder
from routing_codes.sampling.compiled import CompiledTask
from routing_codes.sampling.identity import TaskIdentity
from routing_codes.sampling.strikes import StrikeModel
from routing_codes.sampling.task import Task

pytestmark = pytest.mark.kernel

OBSERVE = "\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
THREE = stim.DetectorErrorModel("error(0.4) D0\nerror(0.1) D1\nerror(0.01) L0")


def bits(shots):
    return np.unpackbits(np.hstack(shots[:2]), axis=1, bitorder="little")


def ours_and_stims(noisy, count):
    task = Task.of(noisy, resolve_decoder("relay"), TaskIdentity("test"))
    compiled = CompiledTask(task)
    return bits(compiled.stream(task, "1")(0, count)), bits(compiled.stim_shots(count, 1))


def assert_same_distribution(ours, theirs):
    values, kinds = np.unique(np.concatenate([ours, theirs]), return_inverse=True)
    table = np.array([np.bincount(half, minlength=len(values)) for half in np.split(kinds, 2)])
    assert stats.chi2_contingency(table[:, table.sum(axis=0) > 20]).pvalue > 1e-4


def test_a_circuits_shots_have_stims_statistics():
    noise = dict.fromkeys(["after_clifford_depolarization", "before_measure_flip_probability"], 0.01)
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3, **noise)
    ours, theirs = ours_and_stims(circuit, count := 200_000)
    assert_same_distribution(ours.sum(axis=1), theirs.sum(axis=1))
    # How often each pair of bits is set together. The diagonal holds each bit alone.
    a, b = (shots.T.astype(np.float32) @ shots.astype(np.float32) for shots in (ours, theirs))
    assert np.abs((a - b) / np.sqrt(a + b + 1)).max() < 4.5
    assert a.diagonal().max() > 0.05 * count


@pytest.mark.parametrize(
    "noise",
    [
        "X_ERROR(0.49) 0\nDEPOLARIZE2(0.3) 0 1",
        "X_ERROR(0.5) 0\nX_ERROR(0.9) 1",
        "E(0.2) X0\nELSE_CORRELATED_ERROR(0.2) X1",
        "PAULI_CHANNEL_2(0.2,0,0,0.2,0,0,0,0,0,0,0,0,0,0,0) 0 1",
        "HERALDED_ERASE(0.3) 0\nDETECTOR rec[-1]",
    ],
)
def test_any_noise_gives_each_outcome_as_often_as_stim_does(noise):
    shots = ours_and_stims(stim.Circuit(noise + OBSERVE), 40_000)
    assert_same_distribution(*(half @ 2 ** np.arange(half.shape[1]) for half in shots))


@pytest.mark.parametrize("mean", [0.01, 3, 900])
def test_the_number_of_strikes_is_poisson(mean):
    model = StrikeModel(THREE)
    strikes, count = model.poisson(mean / model.mean), min(int(2e6 / mean), 20_000)
    ours = np.array([len(strikes.of_shot(1, shot)) for shot in range(count)])
    width = int(mean**0.5) // 2 + 1
    assert_same_distribution(ours // width, np.random.default_rng(1).poisson(mean, count) // width)


def test_shots_of_each_number_of_strikes_add_up_to_each_faults_chance():
    model, chances = StrikeModel(THREE), np.zeros(3)
    for count in range(1, 14):
        flips = bits(model.sample(model.exactly(count, 2), count, 0, 20_000))[:, [0, 1, 8]]
        chances += stats.poisson.pmf(count, 2) * flips.mean(axis=0)
    assert chances == pytest.approx([0.4, 0.1, 0.01], rel=0.06)


def test_a_seeds_shots_are_fixed_however_they_are_cut():
    """If the hash has to change, so does STREAM_VERSION."""
    model = StrikeModel(THREE)
    whole = bits(model.sample(model.poisson(), 5, 0, 1000))
    assert (bits(model.sample(model.poisson(), 5, 333, 400)) == whole[333:400]).all()
    assert hashlib.sha256(whole.tobytes()).hexdigest()[:12] == "6e4d7daf380d"
