from dataclasses import dataclass, replace

import numpy as np
import pytest
import stim

from routing_codes import Experiment, InputError, Operation, UniformNoise, load_code, simulate
from routing_codes.experiments import Memory
from routing_codes.sampling.identity import TaskIdentity, noise_name


def test_unset_fields_are_not_written_and_unknown_keys_are_kept():
    assert TaskIdentity("a", 2, p=0).to_json() == {"code": "a", "k": 2, "p": 0}
    stored = {"code": "a", "k": 2, "family": "other", "logical": "MZ"}
    assert TaskIdentity.of(stored).labels == {"logical": "MZ"} and TaskIdentity.of(stored).to_json() == stored


def test_a_label_cannot_replace_a_key():
    class Labelled(Memory):
        labels = property(lambda _: {"rounds": "many"})

    with pytest.raises(InputError, match="the label 'rounds'"):
        simulate(Labelled(load_code("surface-2")), 0.01)


def test_a_model_with_settings_is_named_by_them_alone():
    @dataclass(frozen=True)
    class Mine(UniformNoise):
        factor: float = 2
        remark: str = ""
        settings = property(lambda self: self.factor)

    model = Mine(0.01)
    names = [
        noise_name(m, m) for m in (model, replace(model, p=0.02, remark="new"), replace(model, factor=3))
    ]
    assert names[0] == names[1] != names[2]


def test_a_label_is_stored_as_text():
    class Labelled(Memory):
        labels = property(lambda _: {"pause": np.int64(3)})

    assert simulate(Labelled(load_code("surface-2")), 0.01, max_shots=2, workers=1).metadata["pause"] == "3"


@pytest.mark.parametrize(
    ("built", "message"),
    [
        (stim.Circuit(), "must give an Experiment"),
        (Experiment([(0, 0)], [Operation("R", [0])]), "list of Moments"),
    ],
)
def test_a_wrong_kind_of_experiment_is_named(built, message):
    class Wrong(Memory):
        def experiment(self, *, rounds, basis):
            return built

    with pytest.raises(InputError, match=message):
        simulate(Wrong(load_code("surface-2")), 0.01)
