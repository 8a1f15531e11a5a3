"""The stored rates of instructions, and the command that adds to them."""

from collections import Counter
from itertools import islice
from pathlib import Path

import pytest

import routing_codes as rc
from routing_codes.logical.unit import load_unit
from routing_codes.resources import measure
from routing_codes.resources.stored_rates import SHIPPED, read_instruction_rates, surface_rates

CODE = "found-62-10-7"


def test_every_shipped_rate_has_its_shots():
    counted = Counter((rate.shots, rate.errors) for rate in rc.read_rates(SHIPPED / "shots.csv"))
    stored = Counter((rate.shots, rate.errors) for rate in read_instruction_rates() if rate.shots)
    assert stored and stored <= counted


def test_the_first_format_still_opens():
    [rate] = read_instruction_rates(Path(__file__).with_name("rates_v1"))
    assert (rate.code, rate.instruction, rate.shots, rate.errors) == ("surface-5", "idle", 102_990, 25)


def test_the_surface_codes_rates_are_near_the_usual_rule():
    """Gidney and others use 0.1 (100 p)^((d + 1)/2) a round, which is for matching and so somewhat higher."""
    rates = surface_rates(read_instruction_rates(), 0.001)
    assert all(0.03 < rates[d].chance / 0.1 ** (1 + (d + 1) / 2) < 1 for d in (5, 7, 9, 11, 13))


def test_a_second_run_goes_on_from_the_first(tmp_path, monkeypatch):
    def run(errors):
        goal = measure._Goal(measure._surface(3), 0.01, "direct", errors, 1e6)
        monkeypatch.setattr(measure, "_plan", lambda units, rates: [goal])
        [rate] = rc.measure_instructions(tmp_path, timeout_s=100, code=CODE, workers=1)
        return rate, (tmp_path / "shots.csv").read_text()

    (first, rows), again, (more, more_rows) = run(20), run(20), run(200)
    assert again == (first, rows) and more_rows.startswith(rows) and more.errors >= 200
    assert read_instruction_rates(tmp_path) == [more]
    # A memory's rate is the mean of two bases, and an instruction's counts the errors of both.
    [memory] = rc.read_rates(tmp_path / "shots.csv")
    assert more.rate == pytest.approx(2 * memory.rate, rel=1e-3)
    (tmp_path / "shots.csv").unlink()
    with pytest.raises(rc.InputError, match=r"lacks the shots\.csv"):
        run(200)


def test_the_plan_reaches_the_weak_noise_last():
    goals = list(measure._plan([load_unit(CODE)], []))
    own = [goal for goal in goals if goal.subject.code == CODE]
    assert all(goal.p > 0.001 for goal in own[:5])
    first = islice((goal for goal in own if goal.p <= 0.001), 5)
    assert [(g.subject.instruction, g.p) for g in first] == [
        (n, 0.001) for n in ("product", "bridge", "injection", "idle", "shift")
    ]
    assert {goal.p for goal in own if goal.method == "splitting"} == {0.0001}
    assert len({goal.subject.rounds for goal in own if goal.subject.instruction == "bridge"}) == 3


@pytest.mark.slow
def test_the_command_measures_and_stops_in_time(cli, tmp_path):
    rates = cli(
        "estimate", "--rates", tmp_path, "--measure", 3, "--code", CODE, "--workers", 1, "--json"
    ).json
    assert rates[0]["code"] == "surface-5" and rates[0]["shots"] > 0
