"""Files whose observables, names and chances are unlike those of our own circuits."""

from pathlib import Path

import pytest
import stim

from routing_codes import InputError, simulate
from routing_codes.circuits.rewriting import exact_text
from routing_codes.decoding import resolve_decoder
from routing_codes.sampling.points import list_points
from routing_codes.sampling.stim_identity import name_without_p

HERE = Path(__file__).parent


@pytest.mark.parametrize(("name", "rate"), [("observable_gap", 0.028), ("rounded_chances", 1 / 3)])
def test_known_rates(name, rate):
    """The tolerance is five standard deviations."""
    found = simulate(HERE / f"{name}.stim", max_errors=2500, seed=1, workers=1)
    assert found.metadata["k"] == 1 and found.rate == pytest.approx(rate, rel=0.1)


def test_a_gap_in_an_error_models_observables():
    model = stim.DetectorErrorModel("error(0.1) L2\nerror(0.1) D0 L5\nlogical_observable L9")
    assert simulate(model, max_shots=10, workers=1).metadata["k"] == 2


def test_a_nearly_certain_error_keeps_its_digits():
    circuit = stim.Circuit.from_file(HERE / "nearly_certain.stim")
    assert stim.Circuit(exact_text(circuit * 2)) == circuit * 2
    (point,) = list_points([circuit], [], "uniform", [resolve_decoder("relay")], None)
    (error,) = point.tasks[0].parsed().detector_error_model()
    assert 1 - error.args_copy()[0] == pytest.approx(4e-7)
    assert simulate(circuit, max_shots=1000, seed=1, workers=1).errors < 2


@pytest.mark.parametrize(
    ("name", "p", "rest"),
    [
        ("meas_p=0.01,p=0.04.dem", 0.04, "meas_p=0.01.dem"),
        ("p=0.04,meas_p=0.01.dem", 0.04, ",meas_p=0.01.dem"),
        ("a_p0.01_meas_p0.04.dem", None, "a_p0.01_meas_p0.04.dem"),
    ],
)
def test_the_p_of_a_files_name(tmp_path, name, p, rest):
    (tmp_path / name).write_text("error(0.04) L0")
    assert simulate(tmp_path / name, max_shots=10, workers=1).p == p and name_without_p(name) == rest


@pytest.mark.parametrize(
    "source",
    [
        stim.Circuit("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"),
        stim.Circuit("R 0\nZ_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"),
        stim.Circuit("R 0\nX_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0)"),
        stim.DetectorErrorModel("error(0.1) D0\nlogical_observable L0"),
    ],
)
def test_no_rate_is_given_where_nothing_can_fail(source):
    with pytest.raises(InputError, match="nothing can fail"):
        simulate(source, max_shots=10, workers=1)
