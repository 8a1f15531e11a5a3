"""``best --device``: its race with tossed coins for shots, and then on real circuits."""

import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from routing_codes import Device, InputError, InputWarning, Interrupted, best_codes, load_atlas, simulate
from routing_codes.atlas import device_race, entrants
from routing_codes.atlas.placements import atlas_lengths
from routing_codes.atlas.stored import PACKAGED, atlas_text
from routing_codes.sampling.counts import Counts

ATLAS = load_atlas()
SMALL = "4x12+2: (1,0) (2,1) (0,1) (0,1) (-1,0)"
RACE = {"device": "willow", "max_qubits": 150, "min_k": 10, "workers": 1}


@pytest.fixture
def tossed(monkeypatch):
    """Each code fails at its rate in the atlas, times the factor for its name or family, if any."""

    class Coins:
        def __init__(self):
            self.factors, self.batches, self.most = {}, [], math.inf

        def rate(self, code):
            usual = 0.03 * 0.25 ** (code.d / 2) if code.family == "surface" else code.rate_at(0.003).rate
            return usual * self.factors.get(code.name, self.factors.get(code.family, 1))

        def __call__(self, machine, starter, seed, start, target, seconds):
            if len(self.batches) >= self.most:
                raise KeyboardInterrupt
            self.batches.append(starter)
            chance = 1 - math.exp(-self.rate(starter.entry) * starter.k * machine.rounds)
            draw, counts = np.random.default_rng([seed, start.shots, *starter.key.encode()]), start
            while counts.shots < target.shots and counts.errors < target.errors:
                counts += Counts(step := min(256, target.shots - counts.shots), draw.binomial(step, chance))
            more = {"shots": counts.shots - start.shots, "errors": int(counts.errors - start.errors)}
            circuit = {"gates": starter.gates, "round_seconds": 1e-6}
            return {"raced": starter.key, "start": start.shots, **more, **circuit}

    monkeypatch.setattr(device_race, "more_shots", coins := Coins())
    return coins


def test_the_device_and_not_the_atlas_decides_and_losers_get_few_failures(tossed):
    *others, last = best_codes(max_qubits=150, min_k=10).codes
    tossed.factors = {last.name: 0.01}
    best = best_codes(**RACE)
    first, *rest = best.codes
    assert first.name == last.name and {c.name for c in rest} == {c.name for c in others}
    assert best.finished and not best.untried and best.verdict.startswith("Routing codes lead")
    assert first.errors >= 100 and all(code.beaten_by for code in rest)
    assert sum(code.errors for code in rest) < 100 * len(rest)
    assert [code.rate for code in best.codes] == sorted(code.rate for code in best.codes)
    distance = math.log2(0.03 / (0.01 * last.rate))
    surface = first.equal_rate_surface
    assert surface.distance == pytest.approx(distance, abs=0.8) and not surface.extrapolated


@pytest.mark.parametrize(
    ("factors", "limits", "start", "cause"),
    [
        ({"bicycle": 0.1}, {}, "Routing codes lose", "more often than the bicycle code bb-72-12-6"),
        ({"bicycle": 0.1}, {"max_degree": 4}, "Routing codes lead", "fewer qubits"),
        ({"surface": 0.002, "bicycle": 50}, {}, "Routing codes lose", "more qubits than the surface code"),
        ({"toric": 1e4}, {}, "Routing codes lose", "nearly every shot"),
        ({"toric": 1e4, "surface": 1e4, "bicycle": 1e4}, {}, "The intervals cannot tell", "nearly every"),
        ({"toric": 0, "bicycle": 0}, {"max_shots": 5000}, "The intervals cannot tell", "bicycle code"),
    ],
)
def test_the_first_line_gives_the_verdict(cli, tossed, factors, limits, start, cause):
    tossed.factors = factors
    options = [x for key, value in (RACE | limits).items() for x in (f"--{key.replace('_', '-')}", value)]
    first, *rest = cli("best", *options).out.splitlines()
    assert first.startswith(start) and cause in first and "willow is optimistic" in rest[-1]
    outcome = cli("best", *options, "--json")
    assert first in outcome.err and all(0 < row["rate"] <= row["rate_high"] for row in outcome.json)


def test_ctrl_c_gives_the_answer_so_far_and_a_journal_resumes_to_the_same_end(tossed, tmp_path):
    whole, batches = best_codes(**RACE), len(tossed.batches)
    tossed.batches, tossed.most = [], 7
    with pytest.raises(Interrupted) as stop:
        best_codes(**RACE, journal=tmp_path / "j")
    part = stop.value.result
    assert part.codes[0].saving and part.codes[0].best_bicycle and not part.finished
    assert sorted([*part.untried, *(c.name for c in part.codes)]) == sorted(c.name for c in whole.codes)
    assert f"{len(part.untried)} of the {len(whole.codes)} routing codes" in part._repr_html_()
    assert part.untried_bicycles and not part.verdict.startswith("Routing codes lead")
    assert best_codes(**RACE, journal=tmp_path / "j", timeout_s=0) == part
    tossed.most = math.inf
    assert best_codes(**RACE, journal=tmp_path / "j") == whole and len(tossed.batches) == batches
    with pytest.raises(InputError, match="its device is"):
        best_codes(**RACE | {"device": "atoms"}, journal=tmp_path / "j")


def test_shots_of_other_circuits_in_a_journal_are_not_counted(tossed, tmp_path):
    best_codes(**RACE, journal=(path := tmp_path / "j"))
    path.write_text(path.read_text().replace('"settings":"', '"settings":"older'))
    assert not best_codes(**RACE, journal=path, timeout_s=0).codes


@pytest.mark.parametrize(
    ("gates", "expected"), [(["cz"], {None}), (["iswap"], {"iswap"}), (["cz", "iswap"], {None, "iswap"})]
)
def test_the_baselines_try_each_circuit_that_the_device_can_run(tossed, gates, expected):
    best_codes(**RACE | {"device": Device(preset="willow", gates=gates)})
    for family in ("surface", "bicycle"):
        assert {s.gates for s in tossed.batches if s.entry.family == family} == expected


def test_the_surface_code_gets_its_better_circuit(tossed, monkeypatch):
    usual = tossed.rate
    monkeypatch.setattr(tossed, "rate", lambda c: usual(c) / (4 if c.k == 1 and c.qubits > 2 * c.n else 1))
    surface = best_codes(**RACE).codes[0].equal_rate_surface
    d = surface.distance
    assert surface.gates == "iswap" and surface.qubits == pytest.approx(2 * d**2 - 1 + 2 * (d - 1))


def test_a_code_with_too_long_a_coupler_is_left_out_with_a_note(tossed):
    known = best_codes(max_qubits=150, min_k=10).codes
    short = {code.name for code in known if code.chip_length <= 3.5}
    device = Device(preset="willow", error_by_length=[[1, 0.003], [3.5, 0.004]])
    with pytest.warns(InputWarning, match=f"left out {len(known) - len(short)} of the codes"):
        best = best_codes(**RACE | {"device": device})
    assert {code.name for code in best.codes} == short and 0 < len(short) < len(known)
    bicycle = best.codes[0].best_bicycle
    assert bicycle.gates == "iswap" and bicycle.chip_length < 3.5, "its CZ circuit has longer couplers"
    with pytest.warns(InputWarning, match="left out"):
        best = best_codes(**RACE | {"device": Device(error_by_length=[[1, 0.003]])})
    assert not best.codes and "Routing codes lose" in best._repr_html_()


@pytest.mark.parametrize(
    ("content", "more", "cause"),
    [
        ({"sites": [{"at": [0, 0], "measurement": 0.1}]}, [], "has sites, which name places in one code"),
        ({"preset": "willow", "sites": [{"at": [0, 0], "t1_us": 50}]}, [], "has sites"),
        ({"dead_couplers": [[[0, 0], [0, 1]]]}, [], "has dead_couplers"),
        ({"preset": "willow"}, ["-p", 0.003], "takes no -p"),
        ({"preset": "willow"}, ["--max-errors", 3], "max_errors"),
    ],
)
def test_what_cannot_apply_is_refused(cli, tmp_path, content, more, cause):
    (path := tmp_path / "chip.json").write_text(json.dumps(content))
    outcome = cli("best", "--device", path, *more)
    assert outcome.status == 2 and cause in outcome.err


def test_without_a_device_a_journal_is_pointed_out(cli, tmp_path):
    assert "nothing is simulated" in cli("best", "--journal", tmp_path / "j").err


def test_a_batch_that_is_cut_and_goes_on_has_the_counts_of_a_whole_one():
    machine = entrants.Machine(Device(preset="willow"), None, "uniform", 2)
    starter, target = machine.surface(3, None), Counts(10**5, 20)
    whole, counts, cuts = entrants.more_shots(machine, starter, 1, Counts(), target, (1e9, 1e9)), Counts(), 0
    while counts.errors < target.errors:
        part = entrants.more_shots(machine, starter, 1, counts, target, (-1, -1))
        counts, cuts = counts + Counts(part["shots"], part["errors"]), cuts + 1
    assert counts == Counts(whole["shots"], whole["errors"]) and cuts > 3


@pytest.fixture
def small_atlas(tmp_path):
    codes = tuple(code for code in ATLAS.codes if code.name == SMALL)
    (tmp_path / "atlas.json").write_text(atlas_text(replace(ATLAS, codes=codes)))
    shutil.copy(PACKAGED.with_name("placements.json"), tmp_path)
    return tmp_path


@pytest.mark.slow
def test_routing_codes_lose_where_long_couplers_are_bad(small_atlas):
    device = Device(preset="willow", gates=["iswap", "cz"], error_by_length=[[1, 0.004], [2, 0.05]])
    best = best_codes(device=device, atlas=small_atlas, rounds=2, max_errors=60, workers=1)
    (code,) = best.codes
    assert best.verdict.startswith("Routing codes lose") and code.equal_rate_surface.saving_high < 1
    (lengths,) = atlas_lengths([SMALL])
    again = simulate(SMALL, device=device, layout=lengths, rounds=2, max_errors=200, seed=1, workers=1)
    assert abs(math.log(code.rate / again.rate)) < 0.6 and code.p is None
    assert (code.round_seconds, code.decoder) == (again.round_seconds, again.decoder)
    assert code.rate_per_second == pytest.approx(code.rate / again.round_seconds)


def test_a_device_that_is_no_noise_model_takes_p(small_atlas):
    options = {"atlas": small_atlas, "rounds": 2, "max_errors": 40, "max_shots": 4000, "workers": 1}
    low, high = (best_codes(device=Device(gates=["cz"]), p=p, **options).codes[0] for p in (0.003, 0.008))
    assert (low.p, low.gates, low.round_seconds) == (0.003, "cz", None) and low.rate_high < high.rate_low
