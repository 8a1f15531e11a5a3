"""The list of logicals and the floor, against every set of faults of a small model."""

import numpy as np
import pytest
import stim
from rates.small_models import Table, uneven_model
from scipy import stats

from routing_codes import UniformNoise, load_code, memory_circuit
from routing_codes.circuits import FaultModel
from routing_codes.minweight.elimination import outcome
from routing_codes.sampling.failing_sets import NO_STRIKE, Moves
from routing_codes.sampling.floor import Floor
from routing_codes.sampling.light_logicals import light_logicals
from routing_codes.sampling.strikes import StrikeModel


def every_set(model):
    return np.arange(2**model.num_faults)[:, None] >> np.arange(model.num_faults) & 1


@pytest.mark.parametrize("seed", range(4))
def test_the_list_has_only_logicals_and_the_likeliest_of_all(seed):
    model = FaultModel.from_error_model(uneven_model(seed))
    sets = every_set(model)
    sets = sets[
        ~(sets @ model.check_matrix.T % 2).any(axis=1) & (sets @ model.observable_matrix.T % 2).any(axis=1)
    ]
    logicals = [tuple(np.flatnonzero(row)) for row in sets[np.argsort(sets @ np.log(model.priors))]]
    assert logicals[-1] in light_logicals(model) and set(light_logicals(model)) <= set(logicals)


def test_a_weak_spot_is_found_beside_a_code_with_many_observables():
    dem = memory_circuit(
        load_code("54-8-6"), rounds=1, noise=UniformNoise(1e-3), detectors="basis"
    ).detector_error_model()
    a, b = dem.num_detectors, dem.num_detectors + 1
    dem += stim.DetectorErrorModel(f"error(1e-5) D{a} L5 \n error(1e-5) D{a} D{b} \n error(1e-5) D{b}")
    model = FaultModel.from_error_model(dem)
    assert tuple(range(model.num_faults - 3, model.num_faults)) in light_logicals(model)
    assert all(
        not fired and flipped
        for fired, flipped in (outcome(model.symptoms(s)) for s in light_logicals(model))
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_floor_is_the_chance_of_a_near_failure_for_any_decoder(seed):
    model, rng = StrikeModel(dem := uneven_model(seed)), np.random.default_rng(seed)
    moves, table, priors = Moves(model, rng), Table(dem, erratic=True), np.array(model.faults.priors)

    def fails(shots):
        return (
            table.decode_shots_bit_packed(bit_packed_detection_event_data=shots.detectors)
            != shots.observables
        )[:, 0]

    floor = Floor(model, light_logicals(model.faults), [int(priors.argmin())], rng)
    has = every_set(model.faults)
    sets = np.where(has, np.arange(len(priors)), NO_STRIKE)
    exact = (
        np.where(has, priors, 1 - priors).prod(axis=1)[floor.is_near(sets) & fails(moves.shots(sets))].sum()
    )
    estimates = [floor.estimate(moves, fails, 8000) for _ in range(16)]
    assert abs(np.mean(estimates) - exact) < 4 * stats.sem(estimates) < exact / 2
