import json
import re

import numpy as np
import pytest

from routing_codes import load_code

SMALL = "18x4: NE3N"


@pytest.fixture
def chip(cli):
    return lambda *arguments: cli("chip", *arguments, "--workers", 1)


def test_it_prints_the_scores_and_writes_each_file(chip, tmp_path):
    picture, geometry = tmp_path / "chip.svg", tmp_path / "chip.json"
    summary = chip(SMALL, "--budget", 1, "--json", "-o", picture, "-o", geometry).json
    assert summary.keys() >= {"tiers", "length", "bumps", "tsvs", "complexity", "placement"}
    assert json.loads(geometry.read_text())["summary"] == summary
    assert "<svg" in picture.read_text()
    assert f"{summary['complexity']:.3f}" in chip(SMALL, "--budget", 1).out


def test_it_takes_check_matrices(chip, tmp_path):
    code = load_code("surface-3")
    np.savez(tmp_path / "code.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
    assert chip(tmp_path / "code.npz", "--budget", 1, "--json").json["tiers"] == 1


@pytest.mark.parametrize(("flag", "value"), [("--grid-cells", 20), ("--max-tiers", 1)])
def test_a_limit_that_cannot_be_met_says_what_to_raise_and_that_works(chip, flag, value):
    refused = chip(SMALL, "--budget", 1, flag, value)
    assert (refused.status, refused.out) == (2, "")
    advised = re.search(rf"raise {flag[2:].replace('-', '_')} to (\d+)", refused.err)[1]
    assert chip(SMALL, "--budget", 1, flag, advised).status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((SMALL, "-o", "chip.bmp"), "end its name with"),
        ((SMALL, "-o", "no/such/folder/chip.png"), "no folder"),
        (("surface-3", "--placement", "folded"), "torus"),
        ((SMALL, "--pad-cells", 2), "odd"),
        ((SMALL, "--placements", -1), "placements"),
        (("surface-47",), "limit of 4,096"),
    ],
)
def test_bad_input_exits_2(chip, arguments, cause):
    refused = chip(*arguments)
    assert (refused.status, refused.out) == (2, "")
    assert cause in refused.err
