"""A keyword that was renamed works under both names, but not under both at once."""

import inspect

import pytest

import routing_codes as rc

RENAMED = """
    code_distance method solver, circuit_distance method solver, repair_code method strategy,
    study_yield method strategy, study_yield timeout_s proof_timeout_s, export_code timeout_s proof_timeout_s,
    recompute_catalogue timeout_s proof_timeout_s, rebuild_atlas max_shots base_shots,
    lay_out_chip budget placements, write_report budget_s timeout_s
"""


@pytest.mark.parametrize(("name", "old", "new"), [words.split() for words in RENAMED.split(",")])
def test_both_names_have_one_default_and_only_one_may_be_given(name, old, new):
    function = getattr(rc, name)
    parameters = inspect.signature(function).parameters
    assert parameters[old].default == parameters[new].default
    with pytest.raises(rc.InputError, match=f"{old} is the older name of {new}"):
        function(**{old: parameters[old].default, new: None})


@pytest.mark.parametrize("keyword", ["method", "solver"])
def test_either_name_reaches_the_function(keyword):
    distance = rc.code_distance("surface-3", workers=1, **{keyword: "ilp"})
    assert (distance.method, distance.upper) == ("ilp", 3)
